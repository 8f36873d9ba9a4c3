"""What models of yes/no, count and continuous outcomes share."""
