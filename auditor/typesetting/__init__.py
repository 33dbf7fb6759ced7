"""Setting pages as PDF/A, by WeasyPrint or Typst: engines, fonts and signature fields."""
