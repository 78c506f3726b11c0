# Reading the study checks the config and every file, so bad input stops the run here.
#
# Each rule names its main results. They are marked update() because a job replaces them only when it
# succeeds; the step's receipt in results/.steps lists them all. A job gets its settings from the orders
# that the plan writes for it, and never sees the config. Data files enter through the fingerprint and not
# as inputs, because Snakemake fails a job whose input is dated in the future.
import re
import sys

from cotrend.workflow.places import BUNDLE, CURRENT
from cotrend.workflow.snakefile import Workflow

study = Workflow(workflow.is_main_process)

# Not script:, which fails when the path of Python has a space.
PYTHON = sys.executable
SCRIPTS = str(BUNDLE / "scripts")
RUN = "{PYTHON:q} {SCRIPTS:q}/{rule}.py {rule}/{wildcards.key:q}"


def one_of(keys):
    return "|".join(map(re.escape, keys)) or "(?!)"


def marker(rule):
    return touch(f"{CURRENT}/{rule}/{{key}}")


wildcard_constraints:
    key="[^/]+",


onstart:
    study.plan.tidy()
