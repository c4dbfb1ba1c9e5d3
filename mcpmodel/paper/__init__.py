"""The presets and variations of the report by Venieri and Zucchini (2023)."""
