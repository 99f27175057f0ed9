"""QA arithmetic. Limits are passed in: nothing here knows a job, or a rule set's name.

`figure`, `regions`, `noise` and `cts` are the basics. `stats` works on concentrations, and
`protocol` on spectra.
"""
