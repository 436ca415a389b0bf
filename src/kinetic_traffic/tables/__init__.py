"""Files of traffic become arrays: text, workbooks and XML, with their columns, units and clocks."""
