"""How warnings and alarms are counted: the rules that training, evaluation and research share."""
