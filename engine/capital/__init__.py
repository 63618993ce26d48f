"""RBC C-2 for mortality, after the American Academy of Actuaries' report of 9 November 2021."""
