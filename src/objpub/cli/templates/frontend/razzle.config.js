// The build is Volto's. This file only supplies a theme where the project has none.
const fs = require('fs');
const base = require('@plone/volto/razzle.config');

const THEME_ALIAS = '../../theme.config$';

function modifyWebpackConfig(build) {
  const webpackConfig = base.modifyWebpackConfig(build);
  const aliases = webpackConfig.resolve.alias;
  if (!fs.existsSync(aliases[THEME_ALIAS])) {
    aliases[THEME_ALIAS] = require.resolve('@plone/volto/theme/theme.config');
  }
  return webpackConfig;
}

// Source maps would make the build much longer.
const options = { ...base.options, enableSourceMaps: false };

module.exports = { ...base, options, modifyWebpackConfig };
