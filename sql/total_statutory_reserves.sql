-- VM-20's categories, and then the older bases by method. With no treaty there is no row of credits.
WITH blocks AS (
    SELECT
        category AS block,
        category,
        policies,
        face_amount,
        coalesce(credits.pre_reinsurance_minimum_reserve, reserves.minimum_reserve) AS pre_reinsurance_reserve,
        reserves.minimum_reserve AS reserve,
        deferred_premium_asset
    FROM (SELECT * REPLACE (category::VARCHAR AS category) FROM category_minimum_reserves) AS reserves
    LEFT JOIN (SELECT * REPLACE (category::VARCHAR AS category) FROM reinsurance_credits) AS credits USING (category)
    UNION ALL
    SELECT
        method::VARCHAR,
        'formula',
        count(*),
        fsum(face_amount),
        round(fsum(pre_reinsurance_reserve), 2),
        round(fsum(reserve), 2),
        fsum(deferred_premium_asset)
    FROM formula_reserves
    GROUP BY method
)
SELECT *, round(pre_reinsurance_reserve - reserve, 2) AS reinsurance_credit
FROM blocks
ORDER BY list_position(['term', 'ulsg', 'all_other', 'crvm', 'model_830', 'model_585'], block) NULLS LAST, block
