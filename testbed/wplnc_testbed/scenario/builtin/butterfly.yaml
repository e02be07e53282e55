description: The coded butterfly with every default, on air that only adds noise
