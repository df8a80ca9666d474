"""Models, and the learners that fit them."""
