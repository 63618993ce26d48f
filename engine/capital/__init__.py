"""RBC C-2: the NAIC's charge (LR025), and the model of the Academy's report of 9 November 2021."""
