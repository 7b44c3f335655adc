"""Keeps every module importable under the name that it had in a release, with a DeprecationWarning."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

# A released module, and the modules that hold its contents now. A folder that held only modules has none.
# A module that still exists is listed when some of its contents have left it.
MOVED: dict[str, list[str]] = {
    "accountability.builder": ["accountability.use_cases.build_job"],
    "accountability.building": ["accountability.dji.composition"],
    "accountability.bulk": ["zorgbus.runtime.cycle_collection"],
    "accountability.changes": ["accountability.rules.changes"],
    "accountability.checker": ["accountability.use_cases.message_checks"],
    "accountability.checking": [],
    "accountability.checking.check": ["accountability.dji.verdict"],
    "accountability.checking.findings": ["accountability.rules.findings"],
    "accountability.checking.official": ["accountability.dji.official_files"],
    "accountability.checking.rules": ["accountability.rules.content_checks"],
    "accountability.client": ["zorgbus.client.reports", "zorgbus_cli.printing.reports"],
    "accountability.courier": ["accountability.use_cases.courier"],
    "accountability.flows": ["accountability.rules.flows"],
    "accountability.messages": [],
    "accountability.messages.mapping": ["accountability.dji.mapping"],
    "accountability.messages.parsing": ["accountability.dji.parsing"],
    "accountability.outcomes": ["accountability.use_cases.outcomes"],
    "accountability.production": [],
    "accountability.production.cells": ["accountability.rules.cells", "accountability.rules.cell_values"],
    "accountability.production.consistency": ["accountability.rules.consistency"],
    "accountability.production.lists": [
        "accountability.uploads.reference_lists",
        "accountability.rules.performances",
        "accountability.rules.columns",
    ],
    "accountability.production.rows": ["accountability.rules.performances", "accountability.rules.columns"],
    "accountability.production.selection": [
        "accountability.rules.selection",
        "accountability.uploads.production_table",
    ],
    "accountability.providers": ["accountability.use_cases.providers"],
    "accountability.report": ["accountability.rules.fz811"],
    "accountability.reports": ["accountability.use_cases.reports"],
    "accountability.returns": ["accountability.dji.returns"],
    "accountability.submissions": ["accountability.use_cases.submissions"],
    "accountability.summary": ["accountability.use_cases.summary_workbook"],
    "bsn_fill.answer_import": ["bsn_fill.use_cases.answer_import"],
    "bsn_fill.appointments": ["bsn_fill.rules.appointments"],
    "bsn_fill.asking": ["bsn_fill.use_cases.asking"],
    "bsn_fill.checks": ["bsn_fill.rules.checks"],
    "bsn_fill.cleaning": ["bsn_fill.rules.cleaning"],
    "bsn_fill.cleaning.addresses": ["bsn_fill.rules.cleaning.addresses"],
    "bsn_fill.cleaning.birth_dates": ["bsn_fill.rules.cleaning.birth_dates"],
    "bsn_fill.cleaning.cleaner": ["bsn_fill.rules.cleaning.cleaner"],
    "bsn_fill.cleaning.names": ["bsn_fill.rules.cleaning.names"],
    "bsn_fill.cleaning.prefixes": ["bsn_fill.rules.cleaning.prefixes"],
    "bsn_fill.client": ["zorgbus.client.fills"],
    "bsn_fill.codes": ["bsn_fill.rules.finding_codes"],
    "bsn_fill.columns": ["bsn_fill.rules.columns"],
    "bsn_fill.control_persons": ["bsn_fill.rules.control_persons"],
    "bsn_fill.file_exchange": ["bsn_fill.use_cases.file_exchange"],
    "bsn_fill.fills": ["bsn_fill.use_cases.fills"],
    "bsn_fill.intake": ["bsn_fill.use_cases.intake"],
    "bsn_fill.look_ups": ["bsn_fill.use_cases.look_ups"],
    "bsn_fill.outcomes": ["bsn_fill.rules.outcomes"],
    "bsn_fill.patient_list": ["bsn_fill.uploads.patient_list", "bsn_fill.rules.patient_row"],
    "bsn_fill.printing": ["zorgbus_cli.printing.patient_lists"],
    "bsn_fill.quality": ["bsn_fill.rules.quality"],
    "bsn_fill.question": ["bsn_fill.rules.question"],
    "bsn_fill.references": ["bsn_fill.rules.references"],
    "bsn_fill.results": ["bsn_fill.use_cases.results"],
    "bsn_fill.review": ["bsn_fill.use_cases.review"],
    "bsn_fill.row_views": ["bsn_fill.store.row_views"],
    "bsn_fill.states": ["bsn_fill.use_cases.transitions"],
    "event_distributor.admission": ["event_distributor.rules.admission"],
    "event_distributor.bindings": ["event_distributor.rules.bindings"],
    "event_distributor.event_log": ["event_distributor.use_cases.event_log"],
    "event_distributor.http_intake": ["event_distributor.use_cases.http_intake"],
    "event_distributor.intake": ["event_distributor.use_cases.intake"],
    "event_distributor.routing": ["event_distributor.use_cases.routing"],
    "event_distributor.store": [
        "event_distributor.store.events",
        "event_distributor.store.profiles",
        "event_distributor.store.rejections",
        "event_distributor.store.upkeep",
    ],
    "price_sync.access": ["price_sync.rules.access"],
    "price_sync.api.prices": ["price_sync.api.pharmacy"],
    "price_sync.articles": ["price_sync.use_cases.articles"],
    "price_sync.dispensing_files": ["price_sync.use_cases.dispensing_files"],
    "price_sync.own_prices": ["price_sync.use_cases.own_prices"],
    "price_sync.paging": ["price_sync.use_cases.paging"],
    "price_sync.pipeline": ["price_sync.use_cases.pipeline"],
    "price_sync.price_lists": ["price_sync.use_cases.price_lists"],
    "price_sync.prices": [
        "price_sync.use_cases.price_queries",
        "price_sync.use_cases.outcomes",
        "price_sync.use_cases.alternatives",
    ],
    "price_sync.pricing": ["price_sync.rules.five_steps"],
    "price_sync.releases": ["price_sync.use_cases.releases"],
    "price_sync.store.backbone": ["price_sync.store.backbone_sql"],
    "price_sync.user_tables": [
        "price_sync.uploads.pharmacy_tables",
        "price_sync.uploads.dispensing_table",
        "price_sync.uploads.outcome_columns",
        "price_sync.uploads.own_price_table",
    ],
    "price_sync.values": ["price_sync.rules.values"],
    "signal_handler.dispatcher": ["signal_handler.use_cases.dispatcher"],
    "signal_handler.operations": ["signal_handler.use_cases.operations"],
    "signal_handler.pull": ["signal_handler.use_cases.pull"],
    "signal_handler.recorder": ["signal_handler.use_cases.recorder"],
    "signal_handler.retries": ["signal_handler.rules.retries"],
    "signal_handler.signals": ["signal_handler.rules.signal_body"],
    "signal_handler.store.queue": ["signal_handler.store.pulling"],
    "signal_handler.webhook": ["signal_handler.receiver.webhook"],
    "subscription_register.administration": ["subscription_register.use_cases.administration"],
    "subscription_register.api": ["subscription_register.api.subscriptions"],
    "subscription_register.matching": ["subscription_register.use_cases.matching"],
    "subscription_register.register": ["subscription_register.use_cases.register"],
    "subscription_register.removals": ["subscription_register.use_cases.removals"],
    "subscription_register.rules": ["subscription_register.rules.subscribing"],
    "subscription_register.store.objections": ["zorgbus.runtime.objections"],
    "subscription_register.synchronisation": [],
    "subscription_register.synchronisation.api": ["subscription_register.api.synchronisations"],
    "subscription_register.synchronisation.comparison": ["subscription_register.use_cases.comparison"],
    "subscription_register.synchronisation.download": ["subscription_register.application.download"],
    "subscription_register.synchronisation.local_file": ["subscription_register.uploads.local_file"],
    "subscription_register.synchronisation.models": ["subscription_register.models"],
    "subscription_register.synchronisation.synchroniser": ["subscription_register.use_cases.synchroniser"],
}


def keep_released_names() -> None:
    """Each service's package calls this, because Python imports a package before any module in it."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path)
        # A folder that is left over with only a __pycache__ in it has no origin.
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _Gone(), is_package=True)
        spec.loader = _StillThere(name, spec.origin)
        return spec


class _Gone(Loader):
    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        _warn(name, " and ".join(MOVED[name]) or "the modules that zorgbus.moved lists")
        homes = [import_module(home) for home in MOVED[name]]
        if len(homes) == 1:
            # The module itself and no copy, so that setting one of its variables still has effect.
            sys.modules[name] = homes[0]
        else:
            for home in reversed(homes):
                vars(module).update({key: value for key, value in vars(home).items() if key[:2] != "__"})


class _StillThere(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)

        def find_elsewhere(attribute: str) -> object:
            # `from package import module` asks for the attribute first, and must go on to import it.
            is_module = PathFinder.find_spec(attribute, vars(module).get("__path__", []))
            if not is_module and not attribute.startswith("_"):
                for home in MOVED[self.name]:
                    if attribute in (contents := vars(import_module(home))):
                        _warn(f"{self.name}.{attribute}", f"{home}.{attribute}")
                        return contents[attribute]
            raise AttributeError(f"module {self.name!r} has no attribute {attribute!r}")

        vars(module)["__getattr__"] = find_elsewhere


def _warn(old: str, new: str) -> None:
    # Python leaves its own import machinery out of the count, so this names the line that imports.
    warnings.warn(f"{old} has moved to {new}.", DeprecationWarning, stacklevel=3)
