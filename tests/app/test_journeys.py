import journeys


def test_a_planner_goes_from_a_finding_to_released_orders(visit, tmp_path):
    journeys.from_a_finding_to_released_orders(visit, tmp_path)


def test_three_people_set_up_a_partnership_with_no_terminal(visit, tmp_path):
    journeys.from_no_partnership_to_an_agreement(visit, tmp_path)
