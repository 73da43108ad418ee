"""Deaths, illness, lost work and their cost, for each simulation and each difference."""

HEALTH_TABLES = [
    result(f"health/{name}.csv")
    for names, wanted in (
        ("impacts by_cause by_age labour sensitivity draws quartiles functions", True),
        ("effects effects_by_cause effects_by_age labour_effects area_effects", study.policies),
        ("costs prices vsl_check", study.health.value),
        ("cost_effects area_cost_effects", study.policies and study.health.value),
    )
    for name in names.split()
    if wanted
]


rule assess_health:
    """Apply every risk function to every simulation, with shared draws."""
    input:
        air=expand(result("air/{simulation}.nc"), simulation=study.simulations),
        geography=result("geography/geography.nc"),
        files=files_of(study.health),
    output:
        tables=HEALTH_TABLES,
        cells=[result(f"health/{name}.nc") for name in ["cells", "cell_effects"][: 1 + bool(study.policies)]],
        notes=result("health/notes.json"),
    params:
        settings=settings(study.health),
        simulations=study.simulations,
        areas={name: study.scenarios[name].policy_area for name in study.policies},
        year=study.year,
        seed=study.seed,
        code=code_hash("assess_health"),
    log:
        log_of("assess_health"),
    benchmark:
        benchmark_of("assess_health")
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    conda:
        "../../envs/core.yaml"
    script:
        "../../scripts/assess_health.py"


if not study.curves_only:
    TABLES += HEALTH_TABLES

    rule plot_health:
        """Say what each policy does to health, and show the baseline's burden with its uncertainty."""
        input:
            results=rules.assess_health.output,
            outlines=result("geography/regions.geojson"),
        output:
            *[file for name in study.policies for file in figure("Health", "health_effects", name)],
            *figure("Health", "health_map"),
            *figure("Health", "health_ages"),
            *figure("Health", "health_distributions"),
            *figure("Health", "health_regions"),
            *figure("Health", "health_sensitivity"),
            chapter=chapter("health"),
        params:
            illustrative=study.illustrative,
            code=code_hash("plot_health"),
        log:
            log_of("plot_health"),
        benchmark:
            benchmark_of("plot_health")
        threads: 1
        resources:
            mem_mb=1500,
            runtime=20,
        conda:
            "../../envs/figures.yaml"
        script:
            "../../scripts/plot_health.py"
