"""A fitted model on the terminal."""

from filmwise.cli.console import complain, digits, print_json, print_table, say, say_each
from filmwise.cli.front_view import print_front
from filmwise.model import wording
from filmwise.model.details import Details, Score
from filmwise.model.digits import interval_digits
from filmwise.model.file import describe
from filmwise.model.model import Model
from filmwise.selection.advice import held_out_words


def show(model: Model, format: str | None) -> None:
    if format == "json":
        print_json(describe(model))
    else:
        _print(model, model.details)
    for note in model.notes:
        complain(f"Warning: {note}")


def _print(model: Model, details: Details) -> None:
    from filmwise.codegen import text_equations

    say(f"{model.name} ({model.kind})")
    if (score := details.get("score")) and score["mean_deviation"] is not None:
        basis = (
            "" if model.kind == "published" else f" {wording.left_out_of_fit(score['hold_out'])}"
        )
        say(f"Mean deviation: {score['mean_deviation']:.1f} %{basis}.")
    if "roles" in details:
        say()
        print_table(["name", "role"], details["roles"].items(), left=2)
    if model.constants and model.kind not in ("published", "network"):
        _print_constants(model)
    if "front" in details:
        print_front(model)
    if "members" in details:
        say(f"\nBuilt on {', '.join(details['members'])}.")
    if "network" in details and details["network"].get("trust") != 0:  # else it has no effect
        network = details["network"]
        layers = " x ".join(map(str, network["hidden"]))
        if network["members"] == 1:
            say(f"\nOne network of {layers} tanh units. What it relies on:")
        else:
            say(f"\n{network['members']} networks of {layers} tanh units. What they rely on:")
        shares = sorted(details.get("importance", {}).items(), key=lambda item: -item[1])
        print_table(["", ""], ([name, f"{share:.0f} %"] for name, share in shares))
    if "score" in details:
        _print_score(model, details["score"])
    if model.kind in ("published", "refit", "formula"):
        say("\nThe equations, in SI and in the symbols of the manual's nomenclature:")
        for line in text_equations(model):
            say(line, indent="    ")


def _print_constants(model: Model) -> None:
    from filmwise.codegen import printed_digits

    details = model.details
    before = {n: e.published for n, e in model.constants.items() if e.published is not None}
    heading = "published"
    if prior := details.get("prior"):
        before, heading = prior["constants"], "prior"
    headers = ["constant", "fitted", "std. error", "95 % from", "to"]
    if before:
        headers.insert(1, heading)

    count, rows = printed_digits(model), []
    for name, estimate in model.constants.items():
        row = [name, digits(estimate.value, max(count, 7)), digits(estimate.stderr, 4)]
        row += [digits(end, interval_digits(estimate)) for end in (estimate.low, estimate.high)]
        if before:
            row.insert(1, digits(before.get(name), count))
        rows.append(row)
    say()
    print_table(headers, rows)
    by_note: dict[str, list[str]] = {}
    for name, estimate in model.constants.items():
        if estimate.note:
            by_note.setdefault(estimate.note, []).append(name)
    say_each(f"{', '.join(names)}: {note}." for note, names in by_note.items())
    say_each(wording.describe_errors(model))
    if pairs := details.get("correlated"):
        listed = ", ".join(f"{a} and {b} ({r:+.2f})" for a, b, r in pairs[:8])
        more = ", and more" if len(pairs) > 8 else ""
        say_each([f"These constants are strongly correlated: {listed}{more}."])


def _print_score(model: Model, score: Score) -> None:
    lines = {
        "as published": score.get("published_deviation"),
        "on the rows fitted to": score["fitted_deviation"],
        f"with {held_out_words(score['hold_out'])}": score["mean_deviation"],
    }
    if model.kind == "published":
        lines = {"as published": score["mean_deviation"]}
    say(f"\nMean deviation on {score['points']:,} points:")
    print_table(["", ""], ([f" {k}", f"{v:.1f} %"] for k, v in lines.items() if v is not None))
    if score["mean_deviation"] is None:
        say("Some held-out rows had no prediction, so there is no held-out score.")
    say_each(wording.describe_comparisons(score.get("against", {}), score["hold_out"]))
    say_each(wording.describe_intervals(model))
