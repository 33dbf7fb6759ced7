"""Runs made on site: choosing them, judging the answers, and the dossier's section on them.

The name is plural because `auditor.challenge` is a public function.
"""
