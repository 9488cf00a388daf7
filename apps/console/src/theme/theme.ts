import { createTheme, type CSSVariablesResolver, type MantineColorsTuple } from '@mantine/core';

const shades = (colors: string): MantineColorsTuple => colors.split(' ') as unknown as MantineColorsTuple;

const dialog = {
  overlayProps: { backgroundOpacity: 0.4 },
  closeButtonProps: { 'aria-label': 'Close' },
  padding: 'lg',
};

export const theme = createTheme({
  fontFamily: 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif',
  fontFamilyMonospace: 'ui-monospace, SFMono-Regular, Menlo, Consolas, "DejaVu Sans Mono", monospace',
  black: '#1b211f',
  primaryColor: 'teal',
  primaryShade: { light: 7, dark: 6 },
  defaultRadius: 'md',
  radius: { md: '0.4375rem', lg: '0.75rem' },
  cursorType: 'pointer',
  respectReducedMotion: true,
  colors: {
    teal: shades('#eef8f5 #e1f1ed #b9e2da #8ed7ca #62d0be #2a9d8f #157a6f #0d6b62 #0a574f #08453f'),
    red: shades('#fef5f3 #fcebe8 #f8ccc6 #fbb0a7 #ff9c92 #dc5448 #c3362c #b3261e #951f18 #771812'),
    gray: shades('#f9f8f5 #f1f0eb #ebe9e3 #e6e4dd #cfcdc4 #a3a59e #6a716d #5b635f #363d3a #1b211f'),
    dark: shades('#e5eae8 #bfc8c5 #9ca8a4 #76827e #343d3b #28302e #1c2221 #151a19 #111615 #0d1110'),
  },
  headings: {
    fontWeight: '620',
    sizes: {
      h1: { fontSize: '1.375rem', lineHeight: '1.3' },
      h2: { fontSize: '1rem', lineHeight: '1.4' },
      h3: { fontSize: '0.875rem', lineHeight: '1.4' },
    },
  },
  components: {
    Text: { defaultProps: { size: 'sm' } },
    Anchor: { defaultProps: { size: 'sm' } },
    ActionIcon: { defaultProps: { variant: 'subtle', color: 'gray' } },
    Modal: { defaultProps: { ...dialog, radius: 'lg' } },
    Drawer: { defaultProps: { ...dialog, position: 'right' } },
    // A header element in a dialog would count as a second banner of the page.
    ModalHeader: { defaultProps: { role: 'none' } },
    DrawerHeader: { defaultProps: { role: 'none' } },
    Menu: { defaultProps: { shadow: 'md', position: 'bottom-end', withInitialFocusPlaceholder: false } },
    Tooltip: { defaultProps: { openDelay: 300, fz: 'xs', events: { hover: true, focus: true, touch: false } } },
    InputWrapper: { defaultProps: { inputWrapperOrder: ['label', 'input', 'description', 'error'] } },
    PasswordInput: { defaultProps: { visibilityToggleButtonProps: { 'aria-label': 'Show what is typed' } } },
  },
});

const TONES = { teal: 'accent', green: 'good', red: 'bad', yellow: 'warn', blue: 'info', violet: 'veil' };

/** Points Mantine's own variables at tokens.css, so that its components keep their contrast in both themes. */
export const cssVariables: CSSVariablesResolver = () => {
  const tokens: Record<string, string> = {
    '--mantine-color-body': 'var(--surface)',
    '--mantine-color-text': 'var(--ink)',
    '--mantine-color-dimmed': 'var(--muted)',
    '--mantine-color-placeholder': 'var(--muted)',
    '--mantine-color-anchor': 'var(--accent)',
    '--mantine-color-error': 'var(--bad)',
    '--mantine-color-gray-light': 'var(--hover)',
    '--mantine-color-gray-light-hover': 'var(--hover)',
    '--mantine-color-gray-light-color': 'var(--muted)',
  };
  for (const [color, tone] of Object.entries(TONES)) {
    for (const use of ['text', 'light-color', 'outline']) tokens[`--mantine-color-${color}-${use}`] = `var(--${tone})`;
    for (const use of ['light', 'light-hover']) tokens[`--mantine-color-${color}-${use}`] = `var(--${tone}-soft)`;
  }
  return { variables: {}, light: tokens, dark: tokens };
};
