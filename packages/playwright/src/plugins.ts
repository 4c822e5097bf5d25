// Playwright's plugins, of which component tests have one: it builds the components with Vite, and serves them.
// Like a web server, a plugin does its work once in the host, and the shards use what it serves.

interface Plugin {
  begin?(...args: unknown[]): Promise<void>;
  end?(): Promise<void>;
  teardown?(): Promise<void>;
}

type PluginFactory = Plugin | (() => Plugin | Promise<Plugin>);

/** The part of a config that a package for component tests fills in. */
export interface PluginSettings {
  '@playwright/test'?: { plugins?: PluginFactory[] };
}

export const hasPlugins = (config: PluginSettings): boolean => Boolean(config['@playwright/test']?.plugins?.length);

function changePlugins(config: PluginSettings, change: (plugin: Plugin) => Plugin): PluginSettings {
  const settings = config['@playwright/test'];
  const plugins = settings?.plugins?.map(
    (factory) => async () => change(typeof factory === 'function' ? await factory() : factory),
  );
  return plugins ? { '@playwright/test': { ...settings, plugins } } : {};
}

/**
 * Keeps a shard's plugins from building and serving. They still tell `--only-changed` which files a test depends on.
 */
export const withIdlePlugins = (config: PluginSettings): PluginSettings =>
  changePlugins(config, (plugin) => Object.assign(plugin, { begin: undefined, end: undefined }));

/**
 * Keeps a host's plugins running until their teardown, which comes after the host's wait. Playwright would end them as
 * soon as the host's own tests are over.
 */
export const withLastingPlugins = (config: PluginSettings): PluginSettings =>
  changePlugins(config, (plugin) => {
    const { end, teardown } = plugin;
    const endAndTearDown = async (): Promise<void> => {
      await end?.call(plugin);
      await teardown?.call(plugin);
    };
    return Object.assign(plugin, { end: undefined, teardown: endAndTearDown });
  });
