"""The structural panel VAR."""

PVAR_TABLES = {
    name: result(f"pvar/{name}.csv")
    for name in "coefficients within diagnostics lag_selection granger roots structure responses variance members".split()
}
TABLES += PVAR_TABLES.values()


rule estimate_pvar:
    """Fit, test and bootstrap the model on the whole panel and on each group."""
    input:
        files=files_of(study.pvar),
    output:
        **PVAR_TABLES,
    params:
        settings=settings(study.pvar, exclude={"notes", "normalisation"}),
        seed=study.seed,
        code=script_hash("estimate_pvar"),
    log:
        log_of("estimate_pvar"),
    benchmark:
        benchmark_of("estimate_pvar")
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    conda:
        "../../envs/core.yaml"
    script:
        "../../scripts/estimate_pvar.py"


rule plot_pvar:
    """Draw the responses, the variance decomposition and the roots."""
    input:
        **PVAR_TABLES,
    output:
        *figure("Panel VAR", "pvar_responses"),
        *(figure("Panel VAR", "pvar_groups") if study.pvar.groups or study.pvar.group_by else []),
        *figure("Panel VAR", "pvar_variance"),
        *figure("Panel VAR", "pvar_roots"),
        chapter=chapter("pvar"),
    params:
        settings=settings(study.pvar),
        **drawn("plot_pvar"),
    log:
        log_of("plot_pvar"),
    benchmark:
        benchmark_of("plot_pvar")
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        "../../envs/figures.yaml"
    script:
        "../../scripts/plot_pvar.py"
