"""Every use of an object that Snakemake does not document. tests/workflow/test_snakemake_internals.py tries each."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from snakemake.io import apply_wildcards

from cotrend.config.overrides import Overrides

Wildcards = dict[str, str]


class Workflow:
    """The `workflow` of a Snakefile."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.snakefile = Path(workflow.main_snakefile)
        self.is_main_process: bool = workflow.is_main_process  # on a cluster each job reads the Snakefile again
        given = workflow.config_settings
        self.overrides = Overrides(given.configfiles, given.config, given.replace_workflow_config)

    def forces(self, rule: str, outputs: list[str]) -> bool:
        """Whether the user asked for this job in any case. It is not known until the Snakefile has been read."""
        asked = self._workflow.dag_settings
        named = [*asked.forcerun, *(asked.targets if asked.forcetargets else ())]
        return asked.forceall or not {rule, *outputs}.isdisjoint(Path(each).as_posix() for each in named)

    @property
    def schedules_jobs(self) -> bool:
        """In a run or a dry run, but not for a graph, a report or the linter."""
        return bool(self._workflow.executor_plugin)

    @property
    def runs_jobs(self) -> bool:
        return self.schedules_jobs and not self._workflow.dryrun

    @property
    def rules(self) -> list[Rule]:
        return [Rule(rule) for rule in self._workflow.rules]

    def lift_local_rate_limit(self) -> None:
        """The default limit of 100 jobs a second protects a cluster, and its timer keeps any run alive for a second."""
        settings = self._workflow.scheduling_settings
        limit = settings.max_jobs_per_timespan
        is_default = limit is not None and (limit.max_jobs, limit.timespan) == (100, 1)
        if is_default and self._workflow.executor_plugin.common_settings.local_exec:
            settings.max_jobs_per_timespan = None

    def record_params_without_pandas(self) -> None:
        """Snakemake loads pandas to see whether a param is a data frame, and starts no job meanwhile."""
        persistence = self._workflow.persistence
        persistence._serialize_param_pandas = persistence._serialize_param_builtin

    def clear_input_flags(self) -> None:
        self._workflow.set_default_input_flags()


class Rule:
    def __init__(self, rule: Any) -> None:
        self._rule = rule
        self.name: str = rule.name
        self.command: str = rule.shellcmd or ""
        self.output_patterns = list(map(str, rule.output))
        self.has_wildcards = bool(rule.wildcard_names)

    @property
    def input_names(self) -> list[str]:
        return list(self._rule.input.keys())

    def makes(self, path: str) -> bool:
        return self._rule.is_producer(path)

    def wildcards_of(self, path: str) -> Wildcards:
        return self._rule.get_wildcards(path)

    def add_input(self, name: str, paths: Callable[[Wildcards], list[str]]) -> None:
        self._rule.set_input(**{name: lambda wildcards: paths(dict(wildcards))})

    def add_param(self, name: str, value: Callable[[Wildcards], str]) -> None:
        """Snakemake evaluates it once more just before it starts a job."""
        self._rule.set_params(**{name: lambda wildcards: value(dict(wildcards))})

    def message(self, wildcards: Wildcards) -> str:
        return self._rule.message.format(wildcards=SimpleNamespace(**wildcards))

    def log(self, wildcards: Wildcards) -> str:
        return _paths(self._rule.log, wildcards)[0]

    def outputs(self, wildcards: Wildcards) -> list[str]:
        return _paths(self._rule.output, wildcards)

    def input(self, name: str, wildcards: Wildcards) -> list[str]:
        return _paths(self._rule.input.get(name), wildcards)

    def param(self, name: str, wildcards: Wildcards) -> Any:
        value = self._rule.params.get(name)
        return value(SimpleNamespace(**wildcards)) if callable(value) else value


def _paths(item: Any, wildcards: Wildcards, is_pattern: bool = True) -> list[str]:
    if callable(function := getattr(item, "callable", None) or item):  # a flag such as ancient wraps a function
        return _paths(function(SimpleNamespace(**wildcards)), wildcards, is_pattern=False)
    if isinstance(item, str):
        return [str(apply_wildcards(str(item), wildcards)) if is_pattern else str(item)]
    return [path for each in item for path in _paths(each, wildcards, is_pattern)]
