-- 8.D.1 gives the credit only in total. What a group has beyond its NPR credit is shared among the treaties that it
-- cedes under, by the NPR reinsured or failing that by face. A group that cedes nothing can move with its pool.
WITH beyond AS (
    SELECT policy_group, pre.minimum_reserve - post.minimum_reserve - (pre.npr - post.npr) AS credit
    FROM pre_reinsurance_minimum_reserves AS pre
    JOIN group_minimum_reserves AS post USING (policy_group)
),
shares AS (
    SELECT
        *,
        (direction = 'ceded')::INT AS cedes,
        coalesce(
            cedes * (coinsured_npr + yrt_cost) / nullif(sum(cedes * (coinsured_npr + yrt_cost)) OVER own_group, 0),
            cedes * amount / nullif(sum(cedes * amount) OVER own_group, 0)
        ) AS share
    FROM treaty_balances
    WINDOW own_group AS (PARTITION BY policy_group)
),
credits AS (
    SELECT
        treaty::VARCHAR AS treaty,
        concat_ws(
            ', ',
            direction || ' ' || replace(replace(kind, '_', ' '), 'yrt', 'YRT'),
            CASE WHEN NOT modeled THEN 'not guaranteed' END,
            CASE WHEN NOT qualifies THEN 'no credit' END
        ) AS terms,
        sum(policies) AS policies,
        fsum(amount) AS amount,
        fsum(assumed_npr) AS assumed_npr,
        fsum(deposit) AS deposit,
        fsum(reinsurance_credit) AS npr_credit,
        fsum(coalesce(share, 0) * credit) AS excess_credit
    FROM shares JOIN beyond USING (policy_group)
    GROUP BY 1, 2
    UNION ALL
    SELECT NULL, NULL, 0, 0, 0, 0, 0, fsum(credit)
    FROM beyond
    WHERE policy_group NOT IN (SELECT policy_group FROM shares WHERE share IS NOT NULL)
    HAVING abs(fsum(credit)) >= 0.005
)
SELECT *, npr_credit + excess_credit AS reinsurance_credit FROM credits ORDER BY treaty NULLS LAST
