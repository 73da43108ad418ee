"""Policy scenarios, and the emissions that they move."""

TABLES.append(result("spillover/index.csv"))


rule apply_policy:
    """Give the economy, emissions and accounts under one policy, and its outsourced simulation."""
    input:
        economy=result("economy/baseline.nc"),
        emissions=result("emissions/baseline.nc"),
    output:
        economy=result("economy/{scenario}.nc"),
        targets=result("policy/{scenario}/targets.csv"),
        spillover=result("policy/{scenario}/index.csv"),
        emissions=result("emissions/{scenario}.nc"),
        table=result("emissions/{scenario}.csv"),
        outsourced=result("emissions/{scenario}-outsourced.nc"),
        outsourced_table=result("emissions/{scenario}-outsourced.csv"),
        regions=result("accounts/{scenario}/regions.csv"),
        flows=result("accounts/{scenario}/flows.csv"),
    params:
        **stage("policy"),
    log:
        log_of("apply_policy/{scenario}"),
    benchmark:
        benchmark_of("apply_policy/{scenario}")
    threads: 1
    priority: AHEAD
    resources:
        mem_mb=2000,
        runtime=20,
    conda:
        "../../envs/core.yaml"
    script:
        "../../scripts/apply_policy.py"


rule gather_spillover:
    """Put the spillover index of every scenario in one table."""
    input:
        tables=expand(result("policy/{scenario}/index.csv"), scenario=study.policies),
    output:
        table=result("spillover/index.csv"),
    params:
        code=script_hash("gather_spillover"),
    log:
        log_of("gather_spillover"),
    benchmark:
        benchmark_of("gather_spillover")
    threads: 1
    resources:
        mem_mb=500,
        runtime=20,
    conda:
        "../../envs/core.yaml"
    script:
        "../../scripts/gather_spillover.py"


rule plot_policy:
    """Draw what one policy moves, and state it in words."""
    input:
        index=rules.apply_policy.output.spillover,
        targets=rules.apply_policy.output.targets,
        emissions=[result(f"emissions/{name}.csv") for name in (BASELINE, "{scenario}")],
        flows=[result(f"accounts/{name}/flows.csv") for name in (BASELINE, "{scenario}")],
    output:
        *figure("Spillover", "emission_changes", "{scenario}"),
        *figure("Spillover", "spillover_index", "{scenario}"),
        *figure("Spillover", "embodied_flow_changes", "{scenario}"),
        chapter=chapter("spillover", "{scenario}"),
    params:
        **drawn("plot_policy"),
    log:
        log_of("plot_policy/{scenario}"),
    benchmark:
        benchmark_of("plot_policy/{scenario}")
    threads: 1
    resources:
        mem_mb=1000,
        runtime=20,
    conda:
        "../../envs/figures.yaml"
    script:
        "../../scripts/plot_policy.py"


TARGETS["plot_spillover"] = CHAPTERS["spillover"]
