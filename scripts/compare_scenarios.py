"""The indices of every scenario in one table, and how each differs from the base."""

from cotrend.comparison.scenarios import compare, index_rows, read_cases
from cotrend.comparison.sources import CaseSource, Reference
from cotrend.storage.json_values import from_json
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    sources = {name: from_json(CaseSource, each) for name, each in job.data["cases"].items()}
    references = {name: from_json(Reference, each) for name, each in job.data["references"].items()}
    cases = read_cases(sources, job.content)
    job.write({"indices.csv": index_rows(cases), "comparison.json": compare(sources, cases, references)})
