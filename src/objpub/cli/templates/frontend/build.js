// Installs Volto and builds this project into build/. It never overwrites a file of yours.
const { execFileSync } = require('child_process');
const fs = require('fs');
const path = require('path');

const VOLTO = 'node_modules/@plone/volto';
// Volto lists its build tools among those for testing it, which we have no use for.
const BUILD_TOOL = /babel|razzle|webpack|postcss|-loader$|^(autoprefixer|less|react-is|svgo)$|-plugin$/;
const OTHER_TOOL = /eslint|storybook|typescript|vite|^ts-|^@types/;
const NPM_SETTINGS = ['legacy-peer-deps=true', 'ignore-scripts=true', 'audit=false', 'fund=false'];

function run(program, ...args) {
  execFileSync(program, args, { stdio: 'inherit', shell: process.platform === 'win32' });
}

function writeIfMissing(file, text) {
  if (!fs.existsSync(file)) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text + '\n');
  }
}

function readPackage(folder) {
  return JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));
}

function installVolto() {
  writeIfMissing('.npmrc', NPM_SETTINGS.join('\n'));
  run('npm', 'install', '--loglevel=error');
}

// At the versions that this Volto names, so that a newer Volto brings its own.
function installBuildTools() {
  const project = readPackage('.');
  const tools = Object.entries(readPackage(VOLTO).devDependencies).filter(
    ([name]) => BUILD_TOOL.test(name) && !OTHER_TOOL.test(name),
  );
  if (tools.some(([name, version]) => project.devDependencies?.[name] !== version)) {
    project.devDependencies = { ...project.devDependencies, ...Object.fromEntries(tools) };
    fs.writeFileSync('package.json', JSON.stringify(project, null, 2) + '\n');
    run('npm', 'install', '--loglevel=error');
  }
}

// Volto looks for these in the project, so that a project can replace each.
function addEntryPoints() {
  for (const name of ['client', 'index', 'theme']) {
    writeIfMissing(`src/${name}.js`, `import '@plone/volto/${name}';`);
  }
  for (const name of ['reducers', 'routes']) {
    writeIfMissing(`src/${name}.js`, `export { default } from '@plone/volto/${name}';`);
  }
  writeIfMissing('babel.config.js', "module.exports = require('@plone/volto/babel');");
  fs.cpSync(`${VOLTO}/public`, 'public', { recursive: true, force: false });
}

// The build takes Volto's messages only in the languages for which the project has a file.
function addLanguages() {
  for (const language of fs.readdirSync(`${VOLTO}/locales`)) {
    const messages = `locales/${language}/LC_MESSAGES/volto.po`;
    if (fs.existsSync(`${VOLTO}/${messages}`)) {
      writeIfMissing(messages, '# Your own translations go here.');
    }
  }
}

function build() {
  addEntryPoints();
  addLanguages();
  run('npx', 'razzle', 'build', '--noninteractive');
  // objpub builds again when a file of the project is newer than this one.
  fs.writeFileSync('build/finished', '');
}

const STEPS = [
  ['Installing Volto', installVolto],
  ['Installing its build tools', installBuildTools],
  ['Building Volto', build],
];

process.chdir(__dirname);
for (const [at, [title, step]] of STEPS.entries()) {
  console.log(`[${at + 1}/${STEPS.length}] ${title}`);
  try {
    step();
  } catch (error) {
    console.error(`${title} failed: ${error.message}`);
    process.exit(1);
  }
}
