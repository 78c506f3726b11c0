"""Bytes to a table: text, spreadsheets, and the files of R and SAS."""
