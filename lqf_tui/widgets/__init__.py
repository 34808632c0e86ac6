"""The parts of panels and dialogs. Messages go up from them, and values come down."""
