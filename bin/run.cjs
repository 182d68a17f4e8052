#!/usr/bin/env node
require('./load.cjs').main(__dirname);
