"""What cotrend assumes of Snakemake beyond its manual. After an upgrade, a failure here names what to mend."""

import json
import re

import pytest

from helpers import ROOT, snakemake

SNAKEFILE = """
import json
from cotrend.workflow.snakemake_internals import Workflow

inputflags:
    ancient

rule count:
    input:
        plain="{name}.in",
        chosen=lambda wildcards: [f"{wildcards.name}.in"],
    output:
        "{name}.out",
    params:
        fixed=1,
        chosen=lambda wildcards: wildcards.name,
    log:
        "{name}.log",
    message:
        "count {wildcards.name}"
    shell:
        "echo {input.added} {params.added} > {output}"

seen, given = {}, {"name": "a"}

def look(what, expression):
    try:
        seen[what] = eval(expression)
    except Exception as error:
        seen[what] = repr(error)
    with open("seen.json", "w") as stream:
        json.dump(seen, stream)

def added_input(wildcards):
    look("executor_plugin, once the graph is being built", "Workflow(workflow).schedules_jobs")
    look("dryrun", "Workflow(workflow).runs_jobs")
    look("dag_settings.forcerun", "[Workflow(workflow).forces(rule, []) for rule in ('count', 'other')]")
    look("max_jobs_per_timespan", "Workflow(workflow).lift_local_rate_limit()")
    look("persistence._serialize_param_builtin", "Workflow(workflow).record_params_without_pandas()")
    return [wildcards["name"] + ".new"]

onsuccess:
    look("job_rate_limiter", "workflow.scheduler.job_rate_limiter")
    look("persistence._serialize_param_pandas", "'pandas' in __import__('sys').modules")

for what, (expression, _) in json.load(open("assumed.json")).items():
    if expression:
        look(what, expression.replace("RULE", "Workflow(workflow).rules[0]"))
"""
ASSUMED = {
    "main_snakefile": ("Workflow(workflow).snakefile.name", "Snakefile"),
    "is_main_process": ("Workflow(workflow).is_main_process", True),
    "config_settings.configfiles": ("[file.name for file in Workflow(workflow).overrides.files]", ["more.yaml"]),
    "config_settings.config": ("Workflow(workflow).overrides.values", {"key": "value"}),
    "config_settings.replace_workflow_config": ("Workflow(workflow).overrides.replace", True),
    "Rule.name and shellcmd": ("[RULE.name, RULE.command[:4]]", ["count", "echo"]),
    "Rule.output and wildcard_names": ("[RULE.output_patterns, RULE.has_wildcards]", [["{name}.out"], True]),
    "Rule.is_producer": ("[RULE.makes('a.out'), RULE.makes('a.in')]", [True, False]),
    "Rule.get_wildcards": ("RULE.wildcards_of('a.out')", {"name": "a"}),
    "Rule.message": ("RULE.message(given)", "count a"),
    "Rule.log and apply_wildcards": ("[RULE.log(given), RULE.outputs(given)]", ["a.log", ["a.out"]]),
    "Rule.input, with flagged functions": ("[RULE.input(n, given) for n in RULE.input_names]", [["a.in"], ["a.in"]]),
    "Rule.params": ("[RULE.param(name, given) for name in ('fixed', 'chosen', 'absent')]", [1, "a", None]),
    "set_default_input_flags": ("Workflow(workflow).clear_input_flags()", None),
    "Rule.set_input": ("RULE.add_input('added', added_input)", None),
    "Rule.set_params": ("RULE.add_param('added', lambda wildcards: wildcards['name'] * 2)", None),
    "executor_plugin, once the graph is being built": (None, True),
    "dryrun": (None, True),
    "dag_settings.forcerun": (None, [True, False]),
    "max_jobs_per_timespan": (None, None),
    "job_rate_limiter": (None, None),
    "persistence._serialize_param_builtin": (None, None),
    "persistence._serialize_param_pandas": (None, False),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("internals")
    files = {"Snakefile": SNAKEFILE, "assumed.json": json.dumps(ASSUMED), "more.yaml": "a: 1", "a.in": "", "a.new": ""}
    for name, text in files.items():
        (folder / name).write_text(text)
    options = "--configfile more.yaml --config key=value --replace-workflow-config --forcerun count"
    snakemake(folder, "a.out", *options.split(), snakefile="Snakefile", status=None)
    return folder


@pytest.mark.parametrize("what", ASSUMED)
def test_snakemake_still_has(folder, what):
    seen = json.loads((folder / "seen.json").read_text()).get(what, "never reached")
    assert seen == ASSUMED[what][1], f"Snakemake's {what} has changed. Mend workflow/snakemake_internals.py."


def test_an_input_and_a_param_that_are_added_to_a_rule_reach_its_job(folder):
    assert (folder / "a.out").read_text().split() == ["a.new", "aa"]


def test_no_other_module_touches_snakemake():
    files = [*(ROOT / "lib").rglob("*.py"), *(ROOT / "rules").glob("*.smk"), *(ROOT / "scripts").glob("*.py")]
    use = re.compile(r"(?m)^ *(from|import) snakemake|(?<![\w.])workflow\.(?!snakefile|is_|overrides)[a-z]")
    assert [file.name for file in files if use.search(file.read_text(encoding="utf-8"))] == ["snakemake_internals.py"]
