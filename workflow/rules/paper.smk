"""The paper's six figures, in one job, as drawing one takes less time than loading Matplotlib."""

if "paper" in STUDY.config.figures:

    rule draw_paper:
        input:
            **summaries(FIGURE_SETS["paper"]),
        output:
            png=[shown(f"figure_{n}", "Paper", f"figure_{n}", {"figure": str(n)}) for n in range(1, 7)],
            pdf=expand("results/figures/figure_{n}.pdf", n=range(1, 7)),
        log:
            "results/logs/draw_paper.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            experiments=lambda wildcards: described(FIGURE_SETS["paper"]),
            order=lambda wildcards: order(
                summaries=summaries(FIGURE_SETS["paper"]),
                figures=expand("results/figures/figure_{n}.png", n=range(1, 7)),
                code=FIGURE_CODE,
            ),
        shell:
            "job draw_paper {params.order} {log:q}"
