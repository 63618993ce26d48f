-- 2.A treats together all of a category's groups that have no modeled reserve, all that have only a DR, and
-- all that have both. Call each of those a pool.
WITH compared AS (
    SELECT
        groups.*,
        (dr IS NOT NULL)::INT + (sr IS NOT NULL)::INT AS pool,
        CASE WHEN sum(sr) OVER pool > sum(dr) OVER pool THEN 'SR' ELSE 'DR' END AS modeled,
        CASE modeled WHEN 'SR' THEN sr ELSE dr END - (npr - deferred_premium_asset) AS own_excess
    FROM groups
    WINDOW pool AS (PARTITION BY category, dr IS NOT NULL, sr IS NOT NULL)
),
-- 2.C: the pool's excess goes only to the groups that produce it.
shared AS (
    SELECT
        *,
        CASE
            WHEN own_excess > 0
            THEN greatest(sum(own_excess) OVER pool, 0) * own_excess / sum(greatest(own_excess, 0)) OVER pool
            ELSE 0
        END AS excess
    FROM compared
    WINDOW pool AS (PARTITION BY category, pool)
)
SELECT
    policy_group,
    category,
    CASE WHEN excess > 0 THEN modeled ELSE 'NPR' END AS governs,
    policies,
    face_amount,
    npr,
    deferred_premium_asset,
    dr,
    sr,
    dr_phase_in,
    sr_phase_in,
    nonqualifying_treaties,
    additional_reserve,
    round(npr + excess + nonqualifying_treaties + additional_reserve, 2) AS minimum_reserve
FROM shared
ORDER BY category, policy_group
