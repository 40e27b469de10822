"""What people take away: the HTML report and spreadsheets."""
