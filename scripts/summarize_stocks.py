"""The indices of every stock in one table, and the numbers of their overview."""

from cotrend.comparison.sources import CaseSource
from cotrend.comparison.stocks import summarize_stocks
from cotrend.storage.json_values import from_json
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    stocks = {stock: {name: from_json(CaseSource, each[name]) for name in each} for stock, each in job.data.items()}
    rows, overview = summarize_stocks(stocks, job.content)
    job.write({"indices.csv": rows, "overview.json": overview})
