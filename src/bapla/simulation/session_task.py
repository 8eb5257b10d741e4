"""The behaviour of a simulated session: trials of a two-sided contrast task, and wheel moves."""

import numpy as np
import pandas as pd

FLINCH = 0
LEFT_TURN = 1
RIGHT_TURN = 2
TIME_COLUMNS = ["visual_stimulus_time", "go_cue", "response_time", "feedback_time"]


def invent_trials(n_trials: int, rng: np.random.Generator) -> pd.DataFrame:
    """Short trials, most with full contrast on one side and a few with it on both."""
    side = rng.choice(["left", "right", "both", "neither"], n_trials, p=[0.46, 0.42, 0.06, 0.06])
    left, right = (
        np.where(np.isin(side, [name, "both"]), 1.0, rng.choice([0, 0.25, 0.5], n_trials))
        for name in ("left", "right")
    )
    stimulus = 2 + np.cumsum(rng.uniform(2.0, 2.4, n_trials))
    turn = stimulus + rng.uniform(0.25, 0.7, n_trials)
    response = turn + rng.uniform(0.2, 0.4, n_trials)
    turned = rng.random(n_trials) < 0.92
    choice = np.where(turned, np.where(left > right, 1.0, -1.0), 0.0)
    return pd.DataFrame(
        {
            "included": rng.random(n_trials) < 0.96,
            "visual_stimulus_time": stimulus,
            "visual_stimulus_left_contrast": left,
            "visual_stimulus_right_contrast": right,
            "go_cue": stimulus + 0.2,
            "response_time": response,
            "response_choice": choice,
            "feedback_time": response + 0.03,
            "feedback_type": np.where(turned, 1, -1),
            "first_turn_time": np.where(turned, turn, np.nan),
        }
    )


def complete_trials(trials: pd.DataFrame) -> pd.DataFrame:
    """Add the trials' ends, and put events on the millisecond grid that spikes are made on."""
    trials = trials.drop(columns="id", errors="ignore").reset_index(drop=True)
    trials = trials.round(dict.fromkeys([*TIME_COLUMNS, "first_turn_time"], 3))
    return trials.assign(
        start_time=trials["visual_stimulus_time"] - 0.4,
        stop_time=trials["feedback_time"] + 0.4,
        rep_num=1.0,
    )


def wheel_moves(trials: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Each trial's turn, among flinches and turns that a reader must not take for it."""
    turns = trials.dropna(subset="first_turn_time")
    early = trials.sample(frac=0.3, random_state=rng)["visual_stimulus_time"]
    late = trials.sample(frac=0.3, random_state=rng)["feedback_time"]
    direction = np.where(turns["response_choice"] > 0, RIGHT_TURN, LEFT_TURN)
    moves = pd.concat(
        [
            pd.DataFrame({"onset": turns["first_turn_time"], "label": direction}),
            pd.DataFrame({"onset": early + 0.01, "label": FLINCH}),
            pd.DataFrame({"onset": late + 0.35, "label": LEFT_TURN}),
        ]
    ).sort_values("onset", ignore_index=True)
    room = moves["onset"].diff().shift(-1).fillna(1) / 2
    return moves.assign(offset=moves["onset"] + room.clip(upper=0.2))
