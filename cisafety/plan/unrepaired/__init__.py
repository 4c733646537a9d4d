"""The plan of a plant whose first loss no repair puts off.

It is the part "The figures to plan for" of docs/method.md.

paces         which processes are timed, and the routine that solves each extreme of the others
figures       what that finds for the study itself
draws         the same for each draw of the experts' errors
life_curves   the same over any span of times
estimates     rough figures for very many purchases at once
doubts        how the figures were found, and where they hang on a pace that is not given
plan          the `Plan` that answers with all of these. It is the place to start
"""
