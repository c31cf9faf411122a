"""The search's tuned constants. A name ends in its unit, or else it is a plain number.

They are read when they are used, so a study can set one. Sizes of tables, the control law of
`flying/` and the timing of `listening/` stay beside their code: they were not tuned on the link.
"""

from typing import NamedTuple

from uav_relay_search.channel.chain import CORRELATION_M

# ---- The planner

WEIGHTS = {
    # Spots
    'link': 1.0,
    'look': 1.0,
    'link_on_the_way': 1.0,
    'time_on_station': 1.0,
    'travel': 1.0,
    # Legs. A bearing counts for less than the leg itself, since it has yet to be followed.
    'improvement': 1.0,
    'bearings_crossed': 0.85,
    'bearing_reached': 0.85,
    'length': 1.0,
    'turn': 0.8,
    # It counts so much when the best leg only just pays, and less the more there is to win.
    'way_back': 0.5,
}
# Legs are ranked this share of the way from the best rate so far to the highest that still pays.
AMBITION = 0.7


class Scale(NamedTuple):
    """How finely the link changes: by the house, or by the hill."""

    cell_m: float
    patch_m: float  # Shadowing is alike by 1/e between places this far apart.
    horizon_s: float  # For about this long, a good place stays good for a user who walks.
    on_the_way: float  # On the way to a place, the link gives this share of what it gives here.
    least_spread_db: float  # No place is known better than this.
    up_bonus: float  # bit/s/Hz: a link that is up at all is worth this much more than its rate.

    def bonus(self, users: int) -> float:
        return self.up_bonus if users == 1 else TEAM_BONUS


TOWN = Scale(4.0, CORRELATION_M, 60.0, 0.5, 0.5, 2.0)
HILLS = Scale(16.0, 60.0, 1000.0, 0.85, 1.0, 1.0)

# ---- The battery

# It does not give up a place for less time than this.
WORTH_RETREATING_S = 25.0
# The link on the way is about halfway between both places', so a way costs half of its time.
BATTERY_HORIZONS = 2.0
# A look that finds nothing costs its way this many times.
LOOK_WAYS = 3.0

# ---- Several users

# bit/s/Hz: a link for one more user is worth this much more than its rate.
TEAM_BONUS = 6.0
# A measured hop counts as half up with this much to spare, give or take so much.
UP_DB = (0.5, 2.0)
# A silence is judged this often. At each, a radio may have died; and wherever a user is expected to
# be heard, they are silent with this chance at least.
SILENCE_S, DYING_CHANCE, LEAST_SILENT_CHANCE = 5.0, 0.03, 0.3
# Of a cluster, those this near one another are believed as one: they stand in one street.
TOGETHER_M = 30.0
# Below this chance that their radio is on, a user's silence has said nothing of any place.
GIVEN_UP = 0.2

# ---- The belief of a hop

# The trail is marked this often: well within the distance over which shadowing changes.
MARK_M = 4.0
# Samples are taken together for this long, or for this share of a cell; a leap begins anew.
BATCH_S_AND_CELLS = (0.75, 0.7, 1.5)
# The spread of one reading's fading: in sight, and in shadow.
FADING_DB = (2.2, 5.0)
# In shadow, one reading in dB lies this far under the mean power.
FADING_BIAS_DB = 2.0
# Near the floor the weak readings are lost, and the rest flatter by this much, over this range.
FLOOR_BIAS_DB = (2.0, 6.0)
# Silence says that the gain is this far below the noise, or more.
UNHEARD_DB = 3.0
# The vehicle is never twice in quite one place: so much of what is known lasts, after so long.
LASTING_SHARE, LASTING_S = 0.88, 30.0
# Of one verdict on sight, which counts 1 or -1.
VERDICT_VARIANCE = 0.15
# The share of the shadowing's variance that lies within a cell.
WITHIN_A_CELL = 0.06

# ---- The prior among buildings

# The model counts as this many fresh places: its level in sight and in shadow, and its spread.
ASSUMED_PLACES, SPREAD_PLACES = (3.0, 12.0), 20.0
# This many are remembered, so that another part of town can differ.
REMEMBERED_PLACES = 200.0
# A spread outside these is the luck of a few readings.
SPREADS_DB = (1.5, 12.0)
# The width of a house, seen from a street: sight is drawn afresh about this often around an end.
HOUSE_DEG = 6.0
# Reflections and thin buildings make streaks, so this share of a surprise holds along its bearing.
STREAK_SHARE = 0.27
# The best spot in a shadow is still this far below line of sight.
SHADOW_CAP_DB = 3.0
# From a street, sight reaches this many altitudes on half of the bearings; the odds that it
# reaches farther fall with this power of the distance. Generated towns give 1.1 and 1.6;
# real streets run straight for longer.
SIGHT_MEDIAN_REACH, SIGHT_REACH_POWER = 1.0, 1.3
# An antenna this high sees over the roofs on half of the bearings, give or take this much.
ROOFS_M, ROOFS_SPREAD_M = 25.0, 5.0
# From one bearing to the next the radius creeps by a level, along a wall, or jumps, at a corner.
# Jumps grow with the square of the reach, since far gaps are narrow, and most span few levels.
# All three were fitted to generated towns.
SIGHT_CREEP, SIGHT_JUMP, SIGHT_JUMP_LEVELS = 0.08, 0.08, 2.2
# How often a mark misleads: the detector errs, and an end is not quite where it is said to be.
MISLEADING_MARKS = 0.15
# What was seen on this many bearings says as much of the rest as towns in general do.
SIGHT_PRIOR_BEARINGS = 120.0
# Even a good map is wrong on this share of the bearings. The marks within so many bearings tell
# where, and since they share their luck, each bearing counts for this much.
MAP_FLAWED, MAP_SECTOR, MAP_BEARING_WEIGHT = 0.1, 5, 0.5
# One missing house spoils a whole sector, so none lowers the odds for the map by more than this.
MAP_LEAST_ODDS = 0.3
# The map is as likely wrong as right at these log-odds, give or take so much.
MAP_EVEN_LOG_ODDS = (-1.5, 1.6)
# Below this it is dropped; and no more than this is remembered in its favour.
MAP_DROPPED_LOG_ODDS, MAP_MOST_LOG_ODDS = -4.0, 8.0
# An end speaks for the map or against it, by the share of the places about it that are indoors.
MAP_INDOORS_LOG_ODDS = ((0.4, 0.4), (1.0, -2.5))
# A user who has come this far gives evidence afresh, though less, since a fix is some metres off.
MAP_FRESH_M, MAP_WALKING_SHARE = 30.0, 0.5

# ---- The prior in open country

# As `SIGHT_MEDIAN_REACH` and its power, among fields and woods.
OPEN_REACH_AND_POWER = (12.0, 0.9)
# Ends this far apart are as likely in open country as in a town; the odds grow with this power.
OPEN_SPAN_M_AND_POWER = (2000.0, 1.5)
# A backhaul that is taken to be clear has a mast, which is what a town calls for.
MAST_LOG_ODDS = -2.0
# The country is taken for open above the first log-odds, until they fall below the second.
OPEN_LOG_ODDS = (2.0, -2.0)
# A user who has come this far gives evidence afresh, and no end gives more than this.
OPEN_FRESH_M, OPEN_MOST_LOG_ODDS = 100.0, 4.0

# What woods, houses or a poor antenna cost, and how likely each is.
CLUTTER_DB_AND_ODDS = ((-4, 0.04), (0, 0.5), (5, 0.2), (10, 0.15), (15, 0.1), (26, 0.01))
# The spread of the shadowing in open country.
OPEN_SPREAD_DB = 2.5
# A path that loses less to the ground counts as clear.
CLEAR_PATH_DB = 9.0
# A reading's lesson falls by e over this angle, and this share of it holds all round.
TERRAIN_ALIKE_DEG, TERRAIN_ALL_ROUND = 14.0, 0.03
# By how much a reading misses even the right error and clutter, and how often by far more.
TERRAIN_MISS_DB, TERRAIN_OUTLIERS = 4.0, 0.02
# What a reading at a fresh place counts for, and the share of the older ones that it replaces.
TERRAIN_WEIGHT, TERRAIN_FORGETTING = 0.5, 0.05

# ---- Where a user is

# How freely people change their velocity, m²/s³, and for how long they keep it.
AGILITY, STEADY_S = 0.1, 30.0
# Rare fixes show a mean course, which holds for this many of them.
STEADY_FIXES = 1.5
# Without a fix, a user may be off by this share of the way that they have come since.
ASTRAY_SHARE = 0.4
# A user who falls silent on the move is taken to move on for this long.
ROAMING_S = 300.0
# A fix this many of its expected errors off, and this far, is a leap and no step.
LEAP_SIGMAS, LEAP_M = 4.5, 15.0
# m/s: how fast a user may be at their first fix, and after a leap.
LEAP_SPEEDS = (2.0, 8.0)
# A user stands who has stayed this near one place for this long, or for a fix and a half.
STANDING_M, STANDING_S = 8.0, 15.0
# Or for this many times as long as they have lately taken to leave a place, if under this.
STANDING_STRIDES, SLOWEST_STRIDE_S = 2.5, 200.0

# ---- The scout

# Every leg costs this much, or the shortest would always win and the vehicle would dither.
LEG_OVERHEAD_M = 45.0
# Along a leg, shadowing is drawn afresh about this often.
DRAW_M = 25.0
# A place holds nothing new once this share of its variance is explained.
SEEN_SHARE = 0.55
# The aims lie from this far below to this far above the best that sight of both ends gives.
AIMS_DB = (36.0, 5.0)
# A hovering vehicle wanders off a peak, and so holds this much less.
HOLD_LOSS_DB = 0.2
# Beating a rate of nearly nothing is no great win. It counts as this, or this share of the top.
LEAST_RATE_AND_SHARE = (1.0, 0.2)
# The chance that the search ends at the best spot so far, so that the way back must be flown.
RETURN_CHANCE = 0.8
# Nearer the best spot than this, the crossings of the finalists take over.
AT_THE_BEST_M = 12.0
# The share of the rate that flying one more L must be expected to win, if one end is hidden.
SCOUT_PRICE = 0.07
# The longer a search finds nothing, the less there is: after this many L the price has doubled,
SCOUT_PATIENCE_SPANS = 2.2
# and after this many the search ends. A shorter span counts as this one, the size of a few blocks.
SCOUT_LONGEST_SPANS, SCOUT_SHORTEST_SPAN_M = 4.5, 200.0
# m/s at one reading a second. Close readings find a gap between houses, but the link is mostly down
# while it looks, so the speed goes with the root of their rate.
SCOUT_SPEED = 6.0
# A slow radio must not eat the battery, and above the top speed a turn takes more than a block.
SCOUT_SPEEDS = (3.0, 10.0)
# Until it has met a link at all, it flies as if the radio were this many times as fast.
SCOUT_HASTE = 4.0
# A long span is flown fast enough for the longest search to take this long.
SCOUT_LONGEST_S = 1200.0
# A plan is made after this much flight, this share of a long span, or one reading.
SCOUT_PLAN_M, SCOUT_PLAN_SPANS = 12.0, 1.0 / 70.0

# ---- The follower

# Spots are judged for where the user will be then, since the way takes about as long.
LOOK_AHEAD_S = 10.0
# A spot must still be good this long after the vehicle has come.
STAY_S = 3.0
# Under a mast, the spot above a user who moves is sure, and nearly as good as any. So the chance
# of seeing them is raised to this power.
MAST_SIGHT_POWER = 8.0
# A find is used this many times as long as a look takes, at this speed in m/s. The base station's
# patches last, and a user's do not.
BACKHAUL_REUSE, USER_REUSE, WALKING_SPEED = 15.0, 1.0, 1.4
# A look takes this long. A user who stands is likely to stand as long again, up to this.
LOOK_S, MOST_STANDING_S = 3.0, 120.0
# It chooses anew this often: a walker has then come a third of a cell.
FOLLOW_PLAN_S = 0.8
# Once the user stands and the vehicle has arrived, it looks around for so long, and ever less.
CURIOUS_S, WEARY_S = 120.0, 60.0
# It holds after this long in all.
LONGEST_LOOK_S = 240.0
# No outage among buildings lasts this long, so a radio is more likely off.
USER_LOST_S, BASE_LOST_S = 120.0, 180.0
# A user has moved when this far from where the search began, for longer than a bad fix lasts.
MOVED_M, MOVED_S = 20.0, 2.0
# With less to spare than this, a scout takes over from the follower.
WORTH_SCOUTING_DB = 9.0

# ---- Holding

# The link is poor below this share of what was expected,
POOR_SHARE = 0.85
# once `Trim` has had this long, and this many readings, to mend it.
POOR_S_AND_READINGS = (15.0, 20)
# Below this share of what the search found, nothing nearby will do.
LOST_SHARE = 0.75
# A first guess will do with this share of the expected rate; or if none is, this much to spare.
GUESS_SHARE, GUESS_SPARE_DB = 0.8, 3.0
# So many spots are measured again at most. One that was only passed must be better by this share.
FINALISTS, FINALIST_LEAD = 4, 0.015
# `Trim` finds the last metres, so readings may lie this far apart; but turns overshoot if it takes
# less than this long to fly from one to the next.
CROSSING_SPACING_M, CROSSING_READINGS, CROSSING_SPACING_S = 0.5, 14, 0.125
# An error in height moves a shadow's edge along the bearing, so more room is kept that way.
RADIAL_WEIGHT = 0.8
# The survey smooths over this many `search.drift`: the vehicle drifted while it measured, too.
SURVEY_DRIFTS = 1.2
# The search has found a peak. A place that was not tried is expected to lie this many spreads of
# the shadowing below it, but to give this share of it at least.
TRIM_PEAK_SPREADS, TRIM_LEAST_SHARE = 0.7, 0.4
# A step must promise this share more than staying, so a steady link leaves the vehicle at rest.
TRIM_WORTH_A_STEP = 0.002
# Shadowing changes within the metres that a vehicle drifts, so signal to spare has a worth.
DIP_SIGMAS, DIP_CHANCE = 0.6, 0.1

# ---- `strategy: robust`

# The axis is flown in a slight weave: a sliver along it must not pass for a wide wedge.
WEAVE_M, WEAVE_LENGTH_M = 5.0, 110.0
# A wedge must be this wide where it could end.
WEDGE_WIDTH_M = 5.0
# After a wedge that raised the record by this share, the sweep resumes a little before its tip.
WEDGE_ADVANCE, BACKTRACK_M = 0.03, 28.0
# Branches fly the contour this far above the record, so that slivers are never chased.
BRANCH_MARGIN = 0.02
# The share of the rate that flying one more L must be expected to win.
ROBUST_PRICE = 0.02
# How many lit wedges a radian of bearings holds; fewer of them reach beyond this distance.
WEDGES_PER_RADIAN, WEDGE_REACH_M = 0.35, 250.0
# More lie within this angle of one already met: they are parts of one street or square.
NEIGHBOURS_PER_RADIAN, NEIGHBOURHOOD_RAD = 1.5, 0.4
# Shadowing makes some spots this much better than their segment's mean.
LUCKY_DB = 2.0
# A sample is lit if it comes this near the record.
NEAR_RECORD = 0.96
# A wedge is worth following if the signal has this much to spare, whatever its segment,
HEADROOM_DB = 7.0
# or is no farther than this below the mean of a lit segment.
DIM_DB = 4.0
# Flight along a bearing shows nothing of a wedge's width, so it counts for less.
ROBUST_RADIAL_WEIGHT = 0.45
# The wedge has ended after this much shadow where it should have been.
WEDGE_DARK_M = 14.0
# The bearing from the user counts as much as this many metres of the wedge's own course.
WEDGE_BEARING_WEIGHT_M = 60.0
