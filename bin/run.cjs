#!/usr/bin/env node
// The slower way gives stack traces that point into the sources.
if (process.env.PIDEV_DEBUG) process.setSourceMapsEnabled(true);
const { main } = require(process.env.PIDEV_DEBUG ? '../dist/pidev.cjs' : './load.cjs');
main(__dirname);
