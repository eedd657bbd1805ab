// Change Volto's configuration here, and then build again.
export default function applyConfig(config) {
  return config;
}
