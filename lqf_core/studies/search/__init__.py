"""The search over schedulers that `size` and `advise` share.

A `Trial` measures one scheduler at one setting, and a `Curve` holds its trials over d or over a
cap. The functions in `plans` say which trial to measure next, to meet the `Targets`. A `Search`
makes the trials, and runs the plans.
"""
