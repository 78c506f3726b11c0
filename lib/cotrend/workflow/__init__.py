"""What joins the stages: the plan of steps, the test of what is out of date, and the running of one step."""
