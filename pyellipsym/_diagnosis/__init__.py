"""The diagnosis: one verdict on elliptical symmetry, the reasons for it, and a figure.

`diagnose` has three stages:

1. Reach the verdict, by `whole_table` or, for a wide table, by `pairs`. Both give an `Examination`.
   They compute a few statistics (see `terms`), which `verdict` combines into one p-value.
2. Explain it. `findings` asks each of the `causes`, and then describes the `contours`. No finding
   hides another.
3. Build the `result`, with its table of `facts`, and the `figure_data` that `figure` will draw.
"""
