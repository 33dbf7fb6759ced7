"""What a review adds to a dossier, and the letter and workbook that go with it."""
