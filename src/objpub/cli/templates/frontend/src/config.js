import { runtimeConfig } from '@plone/volto/runtime_config';

// Change Volto's configuration here, and then build again.
export default function applyConfig(config) {
  takeSiteLanguages(config.settings);
  return config;
}

// Volto does not ask the server for them, so objpub passes them, with the default one first.
function takeSiteLanguages(settings) {
  const languages = runtimeConfig.RAZZLE_SITE_LANGUAGES?.split(',');
  if (languages) {
    settings.defaultLanguage = languages[0];
    settings.supportedLanguages = languages;
    settings.isMultilingual = languages.length > 1;
  }
}
