-- In whole cents, so that the steps add up exactly.
WITH policies AS (
    SELECT
        category,
        round(100 * opening.reserve_held)::BIGINT AS was,
        round(100 * closing.reserve_held)::BIGINT AS now,
        round(100 * (closing.formulaic_reserve - opening.formulaic_reserve))::BIGINT AS formulaic_change
    FROM opening FULL JOIN closing USING (policy_id, coverage, category)
),
steps AS (
    SELECT
        category,
        sum(was) AS opening,
        -sum(was) FILTER (now IS NULL) AS terminated,
        sum(now) FILTER (was IS NULL) AS added,
        sum(formulaic_change) AS npr_of_continuing,
        sum(now - was - formulaic_change) AS excess_of_continuing,
        sum(now) AS closing
    FROM policies
    GROUP BY category
)
SELECT category, step, coalesce(cents, 0) / 100 AS amount
FROM steps UNPIVOT INCLUDE NULLS (cents FOR step IN (COLUMNS(* EXCLUDE category)))
ORDER BY category
