-- Two valuations' lines of business side by side, a row for each measure, with each category's total and the company's.
WITH both_sides AS (
    SELECT 'first' AS side, * FROM first_lines
    UNION ALL BY NAME
    SELECT 'second' AS side, * FROM second_lines
),
measures AS (
    -- The comparison is published under VM-20's headings.
    UNPIVOT (
        SELECT
            side, category, line AS policy_group, policies::DOUBLE AS policies, face_amount,
            formulaic_reserve AS npr, dr, sr, reserve_held AS minimum_reserve
        FROM both_sides
    )
    ON policies, face_amount, npr, dr, sr, minimum_reserve INTO NAME measure VALUE amount
)
SELECT
    category,
    policy_group,
    measure,
    fsum(amount) FILTER (side = 'first') AS first,
    fsum(amount) FILTER (side = 'second') AS second,
    -- A modeled reserve that is excluded on one side has no difference.
    round(CASE WHEN measure IN ('dr', 'sr') THEN second - first ELSE coalesce(second, 0) - coalesce(first, 0) END, 2) AS difference
FROM measures
GROUP BY measure, ROLLUP (category, policy_group)
ORDER BY
    list_position(['term', 'ulsg', 'all_other', 'formula'], category) NULLS LAST,
    policy_group NULLS LAST,
    list_position(['policies', 'face_amount', 'npr', 'dr', 'sr', 'minimum_reserve'], measure)
