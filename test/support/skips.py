"""A pytest plugin for CI, where a skip would hide that a program is missing or broken."""

import pytest


def pytest_addoption(parser):
    parser.addoption(
        '--may-skip',
        metavar='WORDS',
        help='fail each skip, of a test or a module, whose reason has none of these '
        'comma-separated words; give none to allow no skip',
    )


def pytest_configure(config):
    if (words := config.getoption('--may-skip')) is not None:
        config.pluginmanager.register(_Judge([word for word in words.split(',') if word]))


class _Judge:
    def __init__(self, excuses):
        self._excuses = excuses

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_make_collect_report(self):
        self._judge((yield).get_result())

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self):
        self._judge((yield).get_result())

    def _judge(self, report):
        if report.skipped and not hasattr(report, 'wasxfail'):
            reason = report.longrepr[2]
            if not any(excuse in reason for excuse in self._excuses):
                report.outcome, report.longrepr = 'failed', f'{reason}; --may-skip forbids that'
