"""Deaths, illness, lost work and their cost, for each simulation and each difference."""

HEALTH_TABLES = [
    result(f"health/{name}.csv")
    for names, wanted in (
        ("impacts by_cause by_age labour sensitivity draws quartiles functions", True),
        ("effects effects_by_cause effects_by_age labour_effects area_effects", study.compared),
        ("costs prices vsl_check", study.health.value),
        ("cost_effects area_cost_effects", study.compared and study.health.value),
    )
    for name in names.split()
    if wanted
]


HEALTH_PART = result("parts/health/{case}")


rule assess_case:
    """Apply every risk function to the baseline, or to a scenario's simulations. All share their draws."""
    input:
        air=lambda wildcards: expand(result("air/{name}.nc"), name=study.with_baseline(scenario_of(wildcards))),
        geography=result("geography/geography.nc"),
        files=files_of(study.health),
    output:
        folder=directory(HEALTH_PART),
    params:
        **stage("health"),
    log:
        log_of("assess_case/{case}"),
    benchmark:
        benchmark_of("assess_case/{case}")
    threads: 1
    priority: AHEAD
    resources:
        mem_mb=2000,
        runtime=20,
    conda:
        "../../envs/core.yaml"
    script:
        "../../scripts/assess_case.py"


rule gather_health:
    """Put the baseline and every scenario in one set of results."""
    input:
        parts=expand(HEALTH_PART, case=[BASELINE, *study.compared]),
    output:
        tables=HEALTH_TABLES,
        cells=[result(f"health/{name}.nc") for name in ["cells", "cell_effects"][: 1 + bool(study.compared)]],
        notes=result("health/notes.json"),
    params:
        code=script_hash("gather_health"),
    log:
        log_of("gather_health"),
    benchmark:
        benchmark_of("gather_health")
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    conda:
        "../../envs/core.yaml"
    script:
        "../../scripts/gather_health.py"


TARGETS["assess_health"] = HEALTH_TABLES

if not study.curves_only:
    TABLES += HEALTH_TABLES
    HEALTH_EFFECTS = chapter("health", "{scenario}", study.compared)

    rule plot_health_part:
        """Show the baseline's burden with its uncertainty, or what one policy does to health."""
        input:
            part=result("parts/health/baseline"),
            outlines=result("geography/regions.geojson"),
        output:
            *figure("Health", "health_map"),
            *figure("Health", "health_ages"),
            *figure("Health", "health_distributions"),
            *figure("Health", "health_regions"),
            *figure("Health", "health_sensitivity"),
            chapter=chapter("health"),
        params:
            **drawn("plot_health_part"),
        log:
            log_of("plot_health_part"),
        benchmark:
            benchmark_of("plot_health_part")
        threads: 1
        resources:
            mem_mb=1500,
            runtime=20,
        conda:
            "../../envs/figures.yaml"
        script:
            "../../scripts/plot_health_part.py"

    use rule plot_health_part as plot_health_effects with:
        input:
            part=result("parts/health/{scenario}"),
        output:
            *figure("Health", "health_effects", "{scenario}"),
            chapter=HEALTH_EFFECTS,
        log:
            log_of("plot_health_effects/{scenario}"),
        benchmark:
            benchmark_of("plot_health_effects/{scenario}")

    TARGETS["plot_health"] = CHAPTERS["health"]
