# Solves every instance of the configuration: `snakemake --cores 2`.
# Each setting of config/default.yaml can be changed with `--configfile` or `--config`.

from pesplib.workflow.jobs import Plan
from pesplib.workflow.recipe_jobs import RECIPES

plan = Plan(config, workflow.resource_settings.cores, not workflow.is_main_process)
OWN_RULES = "tasks" if plan.settings.recipe in RECIPES else plan.settings.recipe


envvars:
    plan.exported(),


include: "rules/common.smk"
include: f"rules/{OWN_RULES}.smk"
include: "rules/tradeoff.smk"
include: "rules/reproduce.smk"


rule all:
    default_target: True
    input:
        collect("{run}/summary.json", run=plan.runs),
