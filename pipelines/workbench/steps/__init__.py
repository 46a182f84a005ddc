"""The page's four steps. Each ties its actions, its empty places and its charts to a `Tab`."""
