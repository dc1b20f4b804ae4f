# %% tags=["parameters"]
n = 5
# %% [markdown]
# ## Data
# %%
import pandas as pd

pd.DataFrame({"a": range(n)})
