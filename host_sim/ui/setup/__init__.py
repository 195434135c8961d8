"""The set-up view: a form made from the schema, drawings that show where the tape goes, and saving."""
