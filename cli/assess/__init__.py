"""The commands of `dic assess`, made from the assessments that loadtest declares."""
