"""Tables as spreadsheets save them: CSV files and workbooks, and their cells."""
