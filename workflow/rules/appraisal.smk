"""Each scenario in a few numbers, and a sweep over one scenario's parameters."""

TABLES.append(result("summary.csv"))


rule summarise:
    """Give the changes in emissions, exposure and deaths under every scenario, from its stored results."""
    input:
        emissions=expand(result("emissions/{name}.nc"), name=[BASELINE, *study.compared]),
        index=expand(result("policy/{name}/index.csv"), name=study.policies),
        geography=result("geography/geography.nc") if study.air else [],
        air=expand(result("air/{name}.nc"), name=[BASELINE, *study.compared] if study.air else []),
        health=expand(result("parts/health/{name}"), name=study.compared if study.health else []),
    output:
        summary=result("summary.csv"),
    params:
        code=subject_hash("appraisal"),
    log:
        log_of("summarise"),
    benchmark:
        benchmark_of("summarise")
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    conda:
        "../../envs/core.yaml"
    script:
        "../../scripts/summarise.py"


if study.sweep:
    SWEPT_AIR = study.air is not None and not study.sweep.emissions_only
    BATCHES = study.sweep.batches(slow=SWEPT_AIR and study.air.slow)
    CASES += BATCHES
    TABLES.append(result("sweep/results.csv"))

    rule run_sweep:
        """Take one batch of the sweep's points through the chain."""
        input:
            economy=result("economy/baseline.nc"),
            emissions=result("emissions/baseline.nc"),
            air=[*ATMOSPHERE, result("air/baseline.nc"), *stages.inputs.files(study.health)] if SWEPT_AIR else [],
        output:
            table=result("parts/sweep/{batch}.csv"),
        wildcard_constraints:
            batch=r"\d+",
        params:
            points=lambda wildcards: BATCHES[wildcards.batch],
            scenario=settings(study.scenarios[study.sweep.scenario]),
            fingerprint=lambda wildcards: stages.fingerprint("policy" if not SWEPT_AIR else "health" if study.health else "air"),
            code=[subject_hash("policy"), subject_hash("appraisal")],
        log:
            log_of("run_sweep/{batch}"),
        benchmark:
            benchmark_of("run_sweep/{batch}")
        threads: 1
        resources:
            mem_mb=2500,
            runtime=60,
        conda:
            "../../envs/geo.yaml"
        script:
            "../../scripts/run_sweep.py"

    rule plot_sweep:
        """Gather the batches into one table, and draw it."""
        input:
            batches=expand(result("parts/sweep/{batch}.csv"), batch=BATCHES),
        output:
            *figure("Sweep", "sweep"),
            table=result("sweep/results.csv"),
            chapter=chapter("sweep"),
        params:
            **drawn("plot_sweep"),
        log:
            log_of("plot_sweep"),
        benchmark:
            benchmark_of("plot_sweep")
        threads: 1
        resources:
            mem_mb=1000,
            runtime=20,
        conda:
            "../../envs/figures.yaml"
        script:
            "../../scripts/plot_sweep.py"
