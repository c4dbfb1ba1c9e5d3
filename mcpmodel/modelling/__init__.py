"""The words in which users state rules, and their translation into the routing IR."""
