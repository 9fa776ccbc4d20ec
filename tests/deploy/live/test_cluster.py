"""The chart under Kubernetes's own API server and controllers. The tests stand in for the kubelet."""

import json
import re

import pytest

from tests.deploy.chart import EVERY_OPTION, SFTP_EXAMPLE, container, pods
from tests.deploy.tools import CHART, ROOT, program, run
from tests.support.programs import running
from tests.support.service import wait_for

pytestmark = pytest.mark.deploy
LONG_AGO = "2020-01-01T12:00:00Z"
ALL_KINDS = "deployments,jobs,services,ingresses,poddisruptionbudgets,netpol,configmaps,servicemonitors,prometheusrules"
CONSOLE = ("--values", EVERY_OPTION.with_name("console.yaml"))
INGRESS = ("--set", "console.ingress.enabled=true,console.ingress.host=dtc.example")
FOLDERS = ("--set-json", 'watcher.folders=[{"name":"rates","subPath":"a"},{"name":"cmoad1","subPath":"b"}]')


@pytest.fixture(scope="module", autouse=True)
def operator_kinds(cluster):
    """Stand-ins that make the Prometheus Operator's kinds known. They check no field."""
    for kind in ("ServiceMonitor", "PrometheusRule"):
        schema = {"openAPIV3Schema": {"type": "object", "x-kubernetes-preserve-unknown-fields": True}}
        definition = {
            "apiVersion": "apiextensions.k8s.io/v1",
            "kind": "CustomResourceDefinition",
            "metadata": {"name": f"{kind.lower()}s.monitoring.coreos.com"},
            "spec": {
                "group": "monitoring.coreos.com",
                "scope": "Namespaced",
                "names": {"kind": kind, "plural": f"{kind.lower()}s"},
                "versions": [{"name": "v1", "served": True, "storage": True, "schema": schema}],
            },
        }
        run("kubectl", "create", "-f", "-", input=json.dumps(definition), env=cluster)
    run("kubectl", "wait", "--for=condition=Established", "--all", "customresourcedefinitions", env=cluster)


def installed(namespace):
    listing = run("kubectl", "get", ALL_KINDS, "-l", "app.kubernetes.io/name=dtc-ingest", "-o", "json", env=namespace)
    return json.loads(listing)["items"]


def made_pods(namespace):
    return json.loads(run("kubectl", "get", "pods", "-o", "json", env=namespace))["items"]


def wait_for_pods(namespace, count):
    """The standard is enforced on pods, so a controller can make only those that meet it."""
    wait_for(lambda: len(made_pods(namespace)) == count, lambda: run("kubectl", "get", "events", env=namespace))
    return made_pods(namespace)


@pytest.mark.parametrize(
    ("values", "objects", "pod_count"),
    [
        pytest.param((), 4, 3, id="defaults"),
        pytest.param(("--values", EVERY_OPTION), 10, 5, id="every option"),
        pytest.param((*CONSOLE, *INGRESS), 9, 4, id="console"),
        pytest.param(("--values", SFTP_EXAMPLE, *FOLDERS), 7, 5, id="two folders that SFTP fills"),
    ],
)
def test_it_installs_and_its_pods_are_admitted_as_restricted(namespace, values, objects, pod_count):
    run("kubectl", "create", "serviceaccount", "ingest", env=namespace)
    manifests = run("helm", "template", "dtc-ingest", CHART, *values, env=namespace)
    strict = ("--dry-run=server", "--validate=strict", "--warnings-as-errors")
    run("kubectl", "create", *strict, "-f", "-", input=manifests, env=namespace)

    run("helm", "install", "dtc-ingest", CHART, "--no-hooks", *values, env=namespace)

    assert len(installed(namespace)) == objects
    wait_for_pods(namespace, pod_count)


def test_the_namespace_does_refuse_a_pod_that_is_not_restricted(namespace):
    lax = 'extraContainers=[{"name":"lax","image":"lax"}]'
    run("helm", "install", "dtc-ingest", CHART, "--no-hooks", "--set-json", lax, env=namespace)
    wait_for(lambda: 'violates PodSecurity "restricted' in run("kubectl", "get", "events", env=namespace))


@pytest.mark.parametrize(
    "values", ["openShift=true", "podSecurityContext.runAsUser=null,podSecurityContext.runAsGroup=null"]
)
def test_a_release_with_no_user_of_its_own_can_be_upgraded_with_its_values_reused(namespace, values):
    run("helm", "install", "dtc-ingest", CHART, "--no-hooks", "--set", values, env=namespace)
    run("helm", "upgrade", "dtc-ingest", CHART, "--no-hooks", "--reuse-values", "--set=replicaCount=1", env=namespace)
    assert pods(installed(namespace))["serve"]["spec"]["securityContext"].keys() == {"runAsNonRoot", "seccompProfile"}


def test_an_upgrade_replaces_the_topics_job_even_with_the_longest_name(namespace):
    release, jobs = "r" * 53, []
    for extra in ((), (), ("--values", EVERY_OPTION)):
        run("helm", "upgrade", "--install", release, CHART, "--no-hooks", *extra, env=namespace)
        jobs += [each["metadata"]["name"] for each in installed(namespace) if each["kind"] == "Job"]
    assert len(jobs) == len(set(jobs)) == 3
    manifests = run("helm", "template", release, CHART, "--show-only", "templates/topics.yaml", env=namespace)
    run("kubectl", "create", "--dry-run=server", "-f", "-", input=manifests, env=namespace)  # the hook's name fits too
    run("helm", "uninstall", release, env=namespace)
    assert installed(namespace) == []


def ended(phase, exit_code):
    """It ended long ago, so that the Job's controller has no pause left to wait out before its next try."""
    state = {"terminated": {"exitCode": exit_code, "finishedAt": LONG_AGO}}
    status = {"name": "topics", "state": state, "ready": False, "restartCount": 0, "image": "", "imageID": ""}
    return {"phase": phase, "containerStatuses": [status]}


def running_pod(ready):
    return {"phase": "Running", "conditions": [{"type": "Ready", "status": str(ready), "lastTransitionTime": LONG_AGO}]}


SUCCEEDED = ended("Succeeded", 0)
FAILED = ended("Failed", 1)
READY = running_pod(True)
UNREADY = running_pod(False)


def report_on_new_pods(namespace, replica_statuses, job_status):
    """Do the kubelet's part. Each new replica takes one of `replica_statuses`."""
    for pod in made_pods(namespace):
        if pod["status"]["phase"] == "Pending":
            is_replica = pod["metadata"]["labels"]["app.kubernetes.io/component"] == "serve"
            patch = json.dumps({"status": replica_statuses.pop() if is_replica else job_status})
            name = pod["metadata"]["name"]
            run("kubectl", "patch", "pod", name, "--subresource=status", "--type=merge", "-p", patch, env=namespace)


@pytest.mark.parametrize(
    ("owner", "job", "words"),
    [
        pytest.param(READY, SUCCEEDED, "STATUS: deployed", id="all is well"),
        pytest.param(UNREADY, SUCCEEDED, "Available: 1/2", id="only the standby is ready"),
        pytest.param(READY, FAILED, "failed post-install", id="a topic is unsafe"),
        pytest.param(READY, UNREADY, "failed post-install", id="the hook is still trying"),
    ],
)
def test_an_install_that_waits_succeeds_only_with_every_replica_and_safe_topics(namespace, tmp_path, owner, job, words):
    command = [program("helm"), "install", "dtc-ingest", CHART, "--wait", "--timeout=30s"]
    replicas = [owner, READY]

    def helm_has_ended():
        report_on_new_pods(namespace, replicas, job)
        return helm.poll() is not None

    with running(command, tmp_path / "helm.log", env=namespace) as helm:
        wait_for(helm_has_ended, "Helm", pause=0.5)
        assert (helm.returncode == 0) == (words == "STATUS: deployed")
    assert words in (tmp_path / "helm.log").read_text()


def test_the_deployment_page_installs_as_written(namespace, tmp_path):
    page = (ROOT / "docs" / "deployment.md").read_text()
    values, watchers = re.findall(r"^```yaml\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    (tmp_path / "values.yaml").write_text(values + watchers)
    (tmp_path / "deploy").symlink_to(ROOT / "deploy")
    for name in ("username", "password", "ca.crt", "users", "key", "known_hosts"):
        (tmp_path / name).write_text("x")
    for command in re.findall(r"^(?:kubectl create|helm) .*", page.replace("\\\n", ""), re.MULTILINE):
        words = [word for word in command.split() if word != "--wait"]  # no pod would ever run
        run(*words, *["--no-hooks"] * (words[0] == "helm"), env=namespace, cwd=tmp_path)

    serve = pods(installed(namespace))["serve"]
    [secret] = (volume["secret"] for volume in serve["spec"]["volumes"])
    stored = json.loads(run("kubectl", "get", "secret", secret["secretName"], "-o", "json", env=namespace))
    assert {item["key"] for item in secret["items"]} == set(stored["data"])
    reference = (ROOT / "docs" / "reference" / "chart.md").read_text()
    assert f"| {container(serve)['resources']['limits']['memory'].replace('Mi', ' MiB')} |" in reference
    assert f"| {serve['spec']['terminationGracePeriodSeconds']} s |" in reference
    components = "app.kubernetes.io/component"
    wanted = set(pods(installed(namespace)))
    wait_for(lambda: {pod["metadata"]["labels"][components] for pod in made_pods(namespace)} == wanted, "every pod")
