"""The compiled solver that LWR and ARZ share, and their exact Riemann solutions."""
