"""The workbooks and return files of Form S-6."""
