"""What a message is written as: CAP, EAS headers, paper, and plain text of a given length."""
