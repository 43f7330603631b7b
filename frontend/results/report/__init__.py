"""The parts from which a result builds its report and its figure. They know `Result`, and no collection of results."""
