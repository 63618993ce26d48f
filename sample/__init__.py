"""An invented company to try the product on."""
