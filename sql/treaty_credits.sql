-- 8.D.1 gives the credit only in total. What a group has beyond its NPR credit is shared among the modeled treaties
-- that it cedes under, by the NPR reinsured or failing that by face. A group with none can move with its pool.
-- Non-guaranteed YRT bears only its own provision for default, as far as that raises the reserve (8.C.18), and a
-- treaty that does not qualify only the addition of 8.A.4.
WITH weights AS (
    SELECT
        *,
        (direction = 'ceded' AND modeled AND qualifies)::INT AS projected,
        (direction = 'ceded')::INT * default_provision AS provision
    FROM treaty_balances
),
shares AS (
    SELECT
        *,
        coalesce(
            projected * (coinsured_npr + yrt_cost) / nullif(sum(projected * (coinsured_npr + yrt_cost)) OVER own_group, 0),
            projected * amount / nullif(sum(projected * amount) OVER own_group, 0)
        ) AS share,
        provision / nullif(sum(provision) OVER own_group, 0) AS share_of_provision,
        (NOT qualifies)::INT * amount / nullif(sum((NOT qualifies)::INT * amount) OVER own_group, 0) AS share_of_addition
    FROM weights
    WINDOW own_group AS (PARTITION BY policy_group)
),
own AS (
    SELECT policy_group, fsum(provision) AS provision, bool_or(NOT qualifies) AS has_nonqualifying
    FROM weights
    GROUP BY policy_group
),
beyond AS (
    SELECT
        policy_group,
        least(
            coalesce(own.provision, 0),
            greatest(post.minimum_reserve - post.npr - post.nonqualifying_treaties - post.additional_reserve, 0)
        ) AS provision_held,
        CASE WHEN has_nonqualifying THEN post.nonqualifying_treaties ELSE 0 END AS addition,
        pre.minimum_reserve - post.minimum_reserve - (pre.npr - post.npr) + provision_held + addition AS credit
    FROM pre_reinsurance_minimum_reserves AS pre
    JOIN group_minimum_reserves AS post USING (policy_group)
    LEFT JOIN own USING (policy_group)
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
        fsum(
            coalesce(share, 0) * credit
            - coalesce(share_of_provision, 0) * provision_held
            - coalesce(share_of_addition, 0) * addition
        ) AS excess_credit
    FROM shares JOIN beyond USING (policy_group)
    GROUP BY 1, 2
    UNION ALL
    SELECT NULL, NULL, 0, 0, 0, 0, 0, fsum(credit)
    FROM beyond
    WHERE policy_group NOT IN (SELECT policy_group FROM shares WHERE share IS NOT NULL)
        AND abs(credit) > 0.0101 -- more than the rounding of two reserves
    HAVING abs(fsum(credit)) >= 0.005
)
SELECT *, npr_credit + excess_credit AS reinsurance_credit FROM credits ORDER BY treaty NULLS LAST
