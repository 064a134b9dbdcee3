from blackthorn import Real, Run, String, Thorn
from blackthorn.errors import suggestion
from causalsets.output.figures.names import FORMATS, MOST_DRAWN, PICTURES, suitable

thorn = Thorn(
    "Figures",
    "Draws the set; in an ensemble, the first realisation. A large set gets density and matrix in place of links.",
    needs=["Causet"],
    uses=["Links"],
    parameters=[
        String("pictures", f"Any of {', '.join(PICTURES)}.", "hasse t_r matrix"),
        String("formats", f"Any of {', '.join(FORMATS)}.", "png pdf"),
        String("title", "Plain text above each picture.", ""),
        Real("cone_t", "light_cone is that of the element nearest to this time; by default the earliest."),
        Real("cone_r", "... and to this radius.", minimum=0),
        Real(
            "cone_delay", "How much later its cross-section is taken; by default halfway through its future.", above=0
        ),
    ],
)


def _names(text: str) -> list[str]:
    return list(dict.fromkeys(text.lower().replace(",", " ").split()))


@thorn.scheduled("PARAMCHECK")
def check_names(run: Run) -> None:
    """Check the names of the pictures and the formats."""
    for parameter, known in (("pictures", PICTURES), ("formats", FORMATS)):
        for name in _names(getattr(run.parameters, parameter)) or ['""']:
            if name not in known:
                run.reject(f"{name} is not among the {parameter}.{suggestion(name, known, 'There are')}", parameter)


@thorn.scheduled("ANALYSIS")
def draw(run: Run) -> None:
    """Draw the pictures."""
    if run.realisation:
        return
    from causalsets.output.figures.pictures import save_picture

    causet, given = run["Causet"], run.parameters
    wanted = _names(given.pictures)
    pictures = [name for name in suitable(wanted, len(causet)) if name != "light_cone" or len(causet) > 1]
    if pictures != wanted:
        run.warn(
            f"Links are drawn for up to {MOST_DRAWN:,} elements, and cones from 2. For {len(causet):,}: "
            f"{', '.join(pictures) or 'nothing'}."
        )
    t, r = causet.events[:, :2].T
    distances = (t - (t.min(initial=0) if given.cone_t is None else given.cone_t)) ** 2 + (
        0 if given.cone_r is None else (r - given.cone_r) ** 2
    )
    cone = {"element": int(distances.argmin()) if len(causet) else None, "delay": given.cone_delay}

    def draw_all() -> None:
        for name in pictures:
            save_picture(
                causet,
                name,
                [run.result_path(f"{name}.{ending}") for ending in _names(given.formats)],
                given.title,
                **cone,
            )

    run.once(draw_all)
    run.info(f"Drew {', '.join(pictures)}")
