import inspect
import json
import re
import shutil

import pytest
import typer
import yaml

from dtc_ingest.cli.main import application
from dtc_ingest.cli.security import security_options
from dtc_ingest.policy import Limits
from dtc_ingest.service.settings import transaction_timeout_for
from tests.deploy.chart import EVERY_OPTION, container, only, pods, render, variables
from tests.deploy.tools import CHART, alerts, attempt, run
from tests.support.layouts import APIBAL_PATH

pytestmark = pytest.mark.deploy
SASL = "kafka.securityProtocol=SASL_SSL,kafka.saslMechanism"
KEYS = "kafka.secretKeys"
LOGINS = {
    "OAuth client": f"{SASL}=OAUTHBEARER,kafka.oauthTokenUrl=https://login.example/token,kafka.oauthScope=kafka,"
    f"kafka.oauthExtension={{a=1,b=2}},kafka.existingSecret=kafka,{KEYS}.oauthClientId=id,{KEYS}.oauthClientSecret=secret",
    "OAuth token": f"{SASL}=OAUTHBEARER,kafka.existingSecret=kafka,{KEYS}.oauthToken=token",
    "service account": f"{SASL}=OAUTHBEARER,kafka.serviceAccountTokenAudience=kafka,kafka.sslStrict=false",
    "Kerberos": f"{SASL}=GSSAPI,kafka.kerberosServiceName=broker,kafka.existingSecret=kafka,"
    f"{KEYS}.kerberosPrincipal=principal,{KEYS}.kerberosKeytab=keytab,{KEYS}.kerberosConfig=krb5.conf",
    "MSK": f"{SASL}=AWS_MSK_IAM,kafka.awsRegion=us-east-1",
}


@pytest.fixture(scope="module")
def full():
    return render("--values", EVERY_OPTION, release="uat")


@pytest.mark.parametrize("values", [(), ("--values", EVERY_OPTION)], ids=["defaults", "every option"])
def test_helm_lint_accepts_it(values):
    assert "0 chart(s) failed" in run("helm", "lint", "--strict", CHART, *values)


def test_the_defaults_need_no_operator():
    kinds = sorted(document["kind"] for document in render("--no-hooks"))
    assert kinds == ["Deployment", "Job", "PodDisruptionBudget", "Service"]


def test_the_hook_repeats_the_topics_job_and_goes_with_it(full):
    job, hook = (document for document in full if document["kind"] == "Job")
    assert "helm.sh/hook" not in job["metadata"]["annotations"]
    assert hook["metadata"]["annotations"]["helm.sh/hook"] == "post-install,post-upgrade"
    assert hook["spec"]["template"] == job["spec"]["template"]
    assert "Job" not in {document["kind"] for document in render("--set", "topics.create=false")}


def test_under_argo_cd_both_jobs_are_made_anew_at_every_sync(full):
    job, hook = (document["metadata"]["annotations"] for document in full if document["kind"] == "Job")
    assert (job["argocd.argoproj.io/hook"], hook["argocd.argoproj.io/hook"]) == ("Sync", "PostSync")
    for annotations in job, hook:
        assert "BeforeHookCreation" in annotations["argocd.argoproj.io/hook-delete-policy"].split(",")


def test_as_a_subchart_it_follows_its_condition(tmp_path):
    shutil.copytree(CHART, tmp_path / "charts" / "dtc-ingest")
    dependency = {"name": "dtc-ingest", "version": "*", "condition": "dtc-ingest.enabled"}
    parent = {"apiVersion": "v2", "name": "platform", "version": "1.0.0", "dependencies": [dependency]}
    (tmp_path / "Chart.yaml").write_text(yaml.safe_dump(parent))
    assert "kind: Deployment" in run("helm", "template", tmp_path, "--set", "dtc-ingest.enabled=true,global.site=a")
    assert "kind:" not in run("helm", "template", tmp_path, "--set", "dtc-ingest.enabled=false")


def test_on_openshift_no_pod_names_a_user_or_a_group():
    values = "--values", EVERY_OPTION.with_name("console.yaml")
    found = pods(render(*values, "--set", "openShift=true,watcher.enabled=true,watcher.existingClaim=drop"))
    assert len(found) == 4
    for pod in found.values():
        assert pod["spec"]["securityContext"].keys() == {"runAsNonRoot", "seccompProfile"}


@pytest.mark.parametrize("component", ["serve", "topics", "watcher", "console"])
def test_what_is_added_to_a_pod_reaches_that_pod_alone(component):
    added = {
        "envFrom": [{"secretRef": {"name": "added"}}],
        "initContainers": [{"name": "added-first", "image": "first"}],
        "extraContainers": [{"name": "added-beside", "image": "beside"}],
        "extraVolumes": [{"name": "added", "emptyDir": {}}],
        "extraVolumeMounts": [{"name": "added", "mountPath": "/added"}],
    }
    if component == "topics":
        del added["extraContainers"]
    section = "" if component == "serve" else f"{component}."
    settings = [f"--set-json={section}{key}={json.dumps(value)}" for key, value in added.items()]
    found = pods(render("--values", EVERY_OPTION, "--values", EVERY_OPTION.with_name("console.yaml"), *settings))

    spec = found.pop(component)["spec"]
    own, *beside = spec["containers"]
    assert (own["name"], own["envFrom"]) == (component, added["envFrom"])
    assert (spec["initContainers"], beside) == (added["initContainers"], added.get("extraContainers", []))
    assert added["extraVolumes"][0] in spec["volumes"]
    assert added["extraVolumeMounts"][0] in own["volumeMounts"]
    assert "added" not in json.dumps(found)


def test_an_oauth_extension_keeps_the_commas_in_its_value():
    extensions = 'kafka.oauthExtension=["logicalCluster=lkc-1","identityPoolId=a,b"]'
    pod = pods(render("--set", LOGINS["OAuth token"], "--set-json", extensions))["serve"]
    assert variables(pod)["DTC_INGEST_OAUTH_EXTENSION"] == "logicalCluster=lkc-1 identityPoolId=a,b"


@pytest.mark.parametrize(
    "values",
    [
        (),
        ("--values", EVERY_OPTION),
        ("--values", EVERY_OPTION.with_name("console.yaml")),
        *(("--set", login) for login in LOGINS.values()),
    ],
    ids=["defaults", "every option", "console", *LOGINS],
)
def test_it_renders_on_the_first_release_s_defaults(tmp_path, values):
    """`helm upgrade --reuse-values` takes the old chart's defaults, which lack every value that was added since."""
    chart = shutil.copytree(CHART, tmp_path / "chart")
    shutil.copy(EVERY_OPTION.with_name("first-release.yaml"), chart / "values.yaml")
    text = run("helm", "template", "dtc-ingest", chart, *values)
    assert pods(filter(None, yaml.safe_load_all(text))).keys() == pods(render(*values)).keys()
    assert not re.search("<nil>|<no value>", text)


@pytest.mark.parametrize("component", ["serve", "topics", "watcher"])
def test_every_variable_is_a_setting_of_its_command(full, component):
    """One that is misspelt would be ignored in silence."""
    pod = pods(full)[component]
    name = container(pod)["args"][0]
    command = typer.main.get_command(application(only=name)).commands[name]
    assert set(variables(pod)) <= {f"DTC_INGEST_{parameter.name.upper()}" for parameter in command.params}
    assert pod["spec"]["enableServiceLinks"] is False


@pytest.mark.parametrize("login", LOGINS)
def test_each_login_reaches_every_pod_as_settings_whose_files_are_mounted(login):
    settings = {f"DTC_INGEST_{name.upper()}" for name in inspect.signature(security_options).parameters}
    plain = pods(render("--set", "watcher.enabled=true,watcher.existingClaim=drop"))
    for name, pod in pods(render("--set", f"{LOGINS[login]},watcher.enabled=true,watcher.existingClaim=drop")).items():
        added = {key: value for key, value in variables(pod).items() if key not in variables(plain[name])}
        assert len(added) > 1
        assert set(added) - {"KRB5_CONFIG"} <= settings
        assert {value for key, value in added.items() if key.endswith(("_FILE", "_CONFIG"))} <= mounted_files(pod)


def mounted_files(pod):
    folders = {mount["name"]: mount["mountPath"] for mount in container(pod).get("volumeMounts", ())}
    return {
        f"{folders[volume['name']]}/{item.get('serviceAccountToken', item)['path']}"
        for volume in pod["spec"].get("volumes", ())
        for item in volume.get("secret", {}).get("items") or volume.get("projected", {}).get("sources", ())
    }


def test_the_strict_checks_can_be_turned_off():
    assert variables(pods(render("--set", LOGINS["service account"]))["serve"])["DTC_INGEST_SSL_STRICT"] == "false"


def test_the_network_policy_allows_openshift_s_dns_and_further_rules():
    kdc = {"ports": [{"port": 88}]}
    extra = f"networkPolicy.extraEgress={json.dumps([kdc])}"
    documents = render("--set", "networkPolicy.enabled=true", "--set-json", extra)
    dns, _, last = only(documents, "NetworkPolicy")["spec"]["egress"]
    assert dns["ports"] == [{"port": port, "protocol": each} for port in (53, 5353) for each in ("UDP", "TCP")]
    assert last == kdc


def test_numbers_and_lists_reach_the_service_as_it_reads_them(full):
    found = variables(pods(full)["serve"])
    assert found["DTC_INGEST_MAX_BYTES"] == "1073741824"
    assert found["DTC_INGEST_GRACE_MINUTES"] == "0"
    assert found["DTC_INGEST_EXPECT"] == "CMOAD1 CMOADJ=15:45"
    assert found["DTC_INGEST_CODEPAGE"] == "cp1047"


@pytest.mark.parametrize("component", ["serve", "topics", "watcher"])
def test_every_component_has_the_same_names_and_compression(full, component):
    found = variables(pods(full)[component])
    assert found["DTC_INGEST_TOPIC"] == "landing=ops.in landing.parts=ops.pieces"
    assert (found["DTC_INGEST_TRANSACTIONAL_ID_PREFIX"], found["DTC_INGEST_COMPRESSION"]) == ("ops.", "gzip")


def test_env_replaces_a_variable_and_does_not_repeat_it():
    env = container(pods(render("--set-string", "env.DTC_INGEST_HTTP_HOST=::"))["serve"])["env"]
    assert [each["value"] for each in env if each["name"] == "DTC_INGEST_HTTP_HOST"] == ["::"]


def test_each_component_mounts_its_own_secret(full):
    for component, name in {"serve": "kafka", "topics": "kafka-admin", "watcher": "kafka-lander"}.items():
        pod = pods(full)[component]
        assert [volume["secret"]["secretName"] for volume in pod["spec"]["volumes"] if "secret" in volume] == [name]
        assert variables(pod)["DTC_INGEST_SASL_USERNAME"] == {"secretKeyRef": {"name": name, "key": "username"}}


@pytest.mark.parametrize(("max_bytes", "max_records"), [(2**20, 1000), (2**28, 2_000_000), (2**32, 30_000_000)])
def test_memory_and_the_grace_period_fit_the_largest_file(max_bytes, max_records):
    pod = pods(render("--set", f"settings.maxBytes={max_bytes},settings.maxRecords={max_records}"))["serve"]
    resources = container(pod)["resources"]
    needed = 200 + 3 * max_bytes / 2**20 + 1000
    assert resources["requests"]["memory"] == resources["limits"]["memory"]
    assert 1.2 * needed < int(resources["limits"]["memory"].removesuffix("Mi")) < 1.3 * needed
    assert pod["spec"]["terminationGracePeriodSeconds"] == transaction_timeout_for(Limits(max_bytes, max_records)) + 30


@pytest.mark.parametrize("side", ["requests", "limits"])
@pytest.mark.parametrize("memory", ["512Mi", "8Gi"])
def test_overriding_one_side_of_the_memory_never_leaves_the_request_above_the_limit(side, memory):
    resources = container(pods(render("--set", f"resources.{side}.memory={memory}"))["serve"])["resources"]
    assert resources["requests"]["memory"] == resources["limits"]["memory"] == memory


@pytest.mark.parametrize(("cores", "memory"), [(1, "2460Mi"), (4, "2960Mi")])
def test_memory_follows_the_cores(cores, memory):
    pod = pods(render("--set", f"settings.cores={cores}"))["serve"]
    assert (variables(pod)["DTC_INGEST_CORES"], container(pod)["resources"]["limits"]["memory"]) == (str(cores), memory)


def test_a_rollout_needs_every_replica():
    """Helm 3 counts a Deployment as ready with this many replicas unready."""
    assert only(render(), "Deployment")["spec"]["strategy"]["rollingUpdate"]["maxUnavailable"] == 0


def test_the_service_and_the_budget_select_only_the_replicas(full):
    service = only(full, "Service", "uat-dtc-ingest")
    for selector in (service["spec"]["selector"], only(full, "PodDisruptionBudget")["spec"]["selector"]):
        wanted = selector.get("matchLabels", selector).items()
        assert [name for name, pod in pods(full).items() if wanted <= pod["metadata"]["labels"].items()] == ["serve"]
    monitored = only(full, "ServiceMonitor")["spec"]["selector"]["matchLabels"]
    assert monitored.items() <= service["metadata"]["labels"].items()


def test_the_rules_are_those_of_the_source_for_this_release_alone(full, tmp_path):
    spec = only(full, "PrometheusRule")["spec"]
    (tmp_path / "rules.yaml").write_text(yaml.safe_dump(spec))
    run("promtool", "check", "rules", "--lint=none", tmp_path / "rules.yaml")
    rules = spec["groups"][0]["rules"]
    job = only(full, "Service", "uat-dtc-ingest")["metadata"]["name"]
    for rule in rules:
        selectors = re.findall(r"dtc_ingest[\w:]+(\{.*?\})?", rule["expr"])
        assert selectors and all(f'job="{job}", namespace="dtc"' in selector for selector in selectors)
    found = [rule for rule in rules if "alert" in rule]
    assert {rule["alert"] for rule in found} == set(alerts())
    for rule in found:
        assert rule["annotations"]["runbook_url"] == f"https://wiki.example/dtc/runbook#{rule['alert'].lower()}"
        assert rule["labels"] == {**alerts()[rule["alert"]]["labels"], "team": "securities"}


@pytest.mark.parametrize(("expect", "watched"), [("[]", []), ('["CMOAD1","CMOADJ=15:45"]', ["CMOAD1", "CMOADJ"])])
def test_each_expected_file_has_an_absent_rule(expect, watched):
    documents = render("--set", "prometheusRule.enabled=true", "--set-json", f"settings.expect={expect}")
    rules = only(documents, "PrometheusRule")["spec"]["groups"][0]["rules"]
    expressions = " ".join(rule["expr"] for rule in rules if rule.get("alert") == "DtcFileUnwatched")
    assert re.findall(r'absent\(dtc_ingest_overdue\{function="(\w+)"', expressions) == watched


def test_every_pod_gets_the_layouts_and_is_replaced_when_they_change():
    given = ("--set-file", f"layouts.apibal={APIBAL_PATH}", "--set", "watcher.enabled=true,watcher.existingClaim=drop")
    documents = render(
        *given, "--set", "settings.expect={APIBAL},settings.quiesce={APIBAL},prometheusRule.enabled=true"
    )
    config, changed = only(documents, "ConfigMap"), pods(render(*given, "--set", "layouts.other=x"))
    assert config["data"] == {"apibal.toml": APIBAL_PATH.read_text()}
    assert 'dtc_ingest_overdue{function="APIBAL"' in str(only(documents, "PrometheusRule"))
    assert {"serve", "topics", "watcher"} <= set(changed)
    for component, pod in pods(documents).items():
        assert {"name": "layouts", "configMap": {"name": config["metadata"]["name"]}} in pod["spec"]["volumes"]
        mount = {"name": "layouts", "mountPath": variables(pod)["DTC_INGEST_LAYOUT"], "readOnly": True}
        assert mount in container(pod)["volumeMounts"]
        assert pod["metadata"]["annotations"] != changed[component]["metadata"]["annotations"]


def test_the_dashboard_is_the_source(full):
    shipped = only(full, "ConfigMap")["data"]["dtc-ingest.json"]
    assert json.loads(shipped) == json.loads((CHART / "files" / "dashboard.json").read_text())


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("kafka.bootstrapServer=kafka:9092", "bootstrapServer"),
        ("settings.maxBytes=256Mi", "maxBytes"),
        ("settings.expect={CMOADJ=25:00}", "expect"),
        ("settings.expect={CMOADX}", "expect"),
        ("settings.expect={CMR5}", "expect"),
        ("settings.expect={APIBAL}", "layouts"),
        ("settings.quiesce={CMOADX}", "quiesce"),
        ("kafka.securityProtocol=SASL_SSL", "kafka.secretKeys.saslPassword"),
        ("kafka.secretKeys.sslCa=ca.crt", "kafka.existingSecret"),
        ("kafka.existingSecret=kafka", "kafka.secretKeys"),
        ("kafka.existingSecret=kafka,kafka.secretKeys.sslCa=ca.crt", "kafka.securityProtocol"),
        ("kafka.existingSecret=kafka,kafka.secretKeys.saslPassword=password", "kafka.securityProtocol"),
        ("kafka.saslMechanism=GSSAPI", "kafka.securityProtocol"),
        (f"{SASL}=OAUTHBEARER,kafka.oauthTokenUrl=https://login.example", "oauthClientSecret"),
        (f"{SASL}=GSSAPI", "kafka.secretKeys.kerberosKeytab"),
        (f"{SASL}=AWS_MSK_IAM", "kafka.awsRegion"),
        (f"{LOGINS['MSK']},kafka.oauthScope=kafka", "kafka.oauthScope is of no use"),
        (f"{LOGINS['Kerberos']},networkPolicy.enabled=true", "networkPolicy.extraEgress"),
        ("watcher.enabled=true", "watcher.existingClaim"),
        ("watcher.enabled=true,watcher.existingClaim=drop,watcher.existingSecret=kafka", "kafka.secretKeys"),
        ("topics.extraContainers[0].name=beside", "extraContainers"),
        ("enabled=false", "condition: dtc-ingest.enabled"),
    ],
)
def test_a_wrong_value_is_refused_by_name(setting, named):
    result = attempt("helm", "template", CHART, "--set", setting)
    assert result.returncode != 0
    assert named in result.stderr


def test_the_service_and_the_topics_job_get_the_schema_registry_and_its_login():
    login = f"{KEYS}.schemaRegistryUsername=user,{KEYS}.schemaRegistryPassword=password,{KEYS}.schemaRegistryCa=ca"
    values = f"kafka.schemaRegistryUrl=https://registry.example,kafka.existingSecret=kafka,{login}"
    rendered = pods(render("--set", values))
    assert len(rendered) == 2
    for found in map(variables, rendered.values()):
        assert found["DTC_INGEST_SCHEMA_REGISTRY_URL"] == "https://registry.example"
        assert found["DTC_INGEST_SCHEMA_REGISTRY_USERNAME"]["secretKeyRef"]["key"] == "user"
        assert found["DTC_INGEST_SCHEMA_REGISTRY_PASSWORD_FILE"] == "/etc/dtc-ingest/kafka/password"
        assert found["DTC_INGEST_SCHEMA_REGISTRY_CA_FILE"] == "/etc/dtc-ingest/kafka/ca"
