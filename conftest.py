import os

# A slow machine would show a progress bar, which the stored outputs lack.
os.environ["TQDM_DISABLE"] = "1"
