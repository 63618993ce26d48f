-- 2.C: a group's reserve goes to its policies in proportion to their minimum NPRs, or to face if those are all 0.
WITH weighted AS (
    SELECT
        policy_id,
        coverage,
        policy_group,
        category,
        CASE
            WHEN max(npr - reinsurance_credit) OVER (PARTITION BY policy_group) > 0 THEN npr - reinsurance_credit
            ELSE face_amount
        END AS weight
    FROM net_premium_reserves
    JOIN (SELECT policy_id, coverage, face_amount FROM validated_inforce) USING (policy_id, coverage)
),
totals AS (
    UNPIVOT (SELECT policy_group, npr, minimum_reserve FROM group_minimum_reserves)
    ON npr, minimum_reserve INTO NAME measure VALUE dollars
),
exact AS (
    SELECT
        *,
        round(dollars * 100)::BIGINT AS total_cents,
        total_cents * weight / fsum(weight) OVER (PARTITION BY policy_group, measure) AS cents,
        floor(cents)::BIGINT AS whole_cents
    FROM weighted JOIN totals USING (policy_group)
),
-- The cents left over by rounding down go to the largest remainders.
rounded AS (
    SELECT
        *,
        whole_cents + (
            row_number() OVER (PARTITION BY policy_group, measure ORDER BY cents - whole_cents DESC, policy_id, coverage)
            <= total_cents - sum(whole_cents) OVER (PARTITION BY policy_group, measure)
        )::BIGINT AS allocated_cents
    FROM exact
),
allocated AS (
    SELECT
        policy_id,
        coverage,
        policy_group,
        category,
        max(allocated_cents) FILTER (measure = 'npr') / 100 AS npr,
        max(allocated_cents) FILTER (measure = 'minimum_reserve') / 100 AS minimum_reserve
    FROM rounded
    GROUP BY ALL
)
SELECT
    allocated.*,
    -- 2.F: between the cash and account values of the separate account that the company holds, unless a YRT
    -- credit has taken the whole reserve below that.
    least(
        coalesce(round(separate_account * least(greatest(npr, held * cash_value_floor) / account_value, held), 2), 0),
        minimum_reserve
    ) AS separate_account_reserve,
    round(minimum_reserve - separate_account_reserve, 2) AS general_account_reserve
FROM allocated
JOIN (SELECT policy_id, coverage, account_value FROM validated_inforce) USING (policy_id, coverage)
JOIN (SELECT policy_id, coverage, cash_value_floor FROM net_premium_reserves) USING (policy_id, coverage)
LEFT JOIN (
    SELECT policy_id::VARCHAR AS policy_id, coverage::VARCHAR AS coverage, separate_account, held FROM variable_accounts
) USING (policy_id, coverage)
ORDER BY policy_id, coverage
