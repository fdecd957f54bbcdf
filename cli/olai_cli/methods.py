"""`olai methods`."""

import inspect


def methods() -> None:
    """List each stage's methods, and the recipes."""
    from olai import Options
    from olai.pipeline.methods import METHODS, RECIPES

    defaults = Options().plan
    width = max(len(name) for table in (*METHODS.values(), RECIPES) for name in table)
    print("Stages, in running order. Choose with --method STAGE=NAME; * marks the default for text.")
    for stage, table in METHODS.items():
        print(f"\n{stage}{'' if stage in defaults else ' (runs only when a method is chosen)'}")
        for name, method in table.items():
            summary = (inspect.getdoc(method) or "").partition("\n")[0]
            print(f"  {'*' if defaults.get(stage) == name else ' '} {name:{width}}  {summary}")
    print("\nRecipes. Choose with --recipe NAME.\n")
    for name in RECIPES:
        plan = Options(recipe=name).plan
        print(f"    {name:{width}}  {' '.join(f'{stage}={method}' for stage, method in plan.items())}")
