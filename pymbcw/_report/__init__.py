"""Reports: from a fitted clustering to a page, a workbook, or a list of members."""
