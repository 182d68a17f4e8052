#!/usr/bin/env node
require('../dist/pidev.cjs').main(__dirname);
