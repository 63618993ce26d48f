-- 2.A: a category's minimum reserve is the sum over its groups.
SELECT
    category,
    sum(policies) AS policies,
    fsum(face_amount) AS face_amount,
    round(fsum(npr), 2) AS npr,
    fsum(deferred_premium_asset) AS deferred_premium_asset,
    fsum(dr) AS dr,
    fsum(sr) AS sr,
    fsum(dr_phase_in) AS dr_phase_in,
    fsum(sr_phase_in) AS sr_phase_in,
    fsum(nonqualifying_treaties) AS nonqualifying_treaties,
    fsum(additional_reserve) AS additional_reserve,
    round(fsum(minimum_reserve), 2) AS minimum_reserve
FROM group_minimum_reserves
GROUP BY category
ORDER BY category
