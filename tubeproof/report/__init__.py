"""The report: one HTML page that needs no network. Its plots are pictures, and prove nothing."""
