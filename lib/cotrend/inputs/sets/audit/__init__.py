"""The audit of a survey's records: what differs between years besides the stock, and how far it moves the index."""
